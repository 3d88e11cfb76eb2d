import { messageOf } from '../contracts/index.js';
import { escapeControls } from './formats/escape.js';

/** How much an adapter holds back, in bytes, while it cannot write. */
export const BACKLOG_LIMIT = 8 * 1024 * 1024;

/** How long an adapter that has failed waits before it tries again, in milliseconds. */
export const RETRY_DELAY = 500;

/** Tells stderr once that something cannot be written to, and once how that ended. */
export class Outage {
  active = false;
  readonly #subject: string;
  #dropped = 0;

  constructor(subject: string) {
    this.#subject = subject;
  }

  begin(cause: unknown): void {
    if (!this.active) report('LOG_WRITE_FAILED', `cannot write to ${this.#subject}`, cause);
    this.active = true;
  }

  drop(records: number): void {
    this.#dropped += records;
  }

  end(outcome: 'recovered' | 'given up'): void {
    if (!this.active) return;
    const dropped = `${this.#dropped} ${this.#dropped === 1 ? 'record was' : 'records were'} dropped`;
    if (outcome === 'recovered') report('LOG_RECOVERED', `${this.#subject} works again; ${dropped}`);
    else report('LOG_DROPPED', `${this.#subject} did not recover; ${dropped}`);
    this.active = false;
    this.#dropped = 0;
  }
}

/** Writes one line on stderr, if that is possible at once. */
export function report(code: string, what: string, cause?: unknown): void {
  let reason = '';
  try {
    if (cause !== undefined) reason = `: ${messageOf(cause) || (cause as NodeJS.ErrnoException).code}`;
  } catch {
    // What was thrown cannot be shown; the rest still can.
  }
  try {
    process
      .getBuiltinModule('node:fs')
      .writeSync(process.stderr.fd ?? 2, `${code}: ${escapeControls(what + reason)}\n`);
  } catch {
    // Nowhere is left to tell.
  }
}

/** Settles as `work` does, or rejects after `milliseconds`. */
export async function within<T>(milliseconds: number, work: T | Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`no answer within ${milliseconds / 1000} s`)), milliseconds);
  });
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}
