import { MicroError, type LogContext } from '../contracts/index.js';
import type { AdapterInterface, LogRecord } from './adapter.js';
import { Ambient } from './ambient.js';
import { LEVELS } from './levels.js';
import { Outage, report, within } from './outage.js';
import { outputOf } from './outputs.js';
import { merged, recordOf } from './record.js';
import { secretTest, type SecretTest } from './snapshot.js';

/** How long an adapter may take to flush or to close, in milliseconds. */
const TIMEOUT = 10_000;
/** A getter, a `toJSON` or an adapter may log in its turn, but not for ever. */
const NESTING = 2;

interface Target {
  readonly name: string;
  readonly adapter: AdapterInterface;
  readonly severity: number;
  readonly isSecret: SecretTest;
  readonly outage: Outage;
}

/** Hands records to adapters, and keeps each one's failure from the rest. A logger and its children share one. */
export class Dispatcher {
  /** The least severe level that any adapter takes. */
  severity = -1;
  readonly ambient = new Ambient();
  readonly #targets: Target[] = [];
  readonly #redact: readonly string[];
  readonly #secretTests = new Map<string, SecretTest>();
  #nesting = 0;
  #stdoutReleased = false;
  #closed: Promise<void> | undefined;

  constructor(redact: readonly string[]) {
    this.#redact = redact;
  }

  add(name: string, entry: unknown): void {
    if (this.#targets.some((target) => target.name === name)) {
      throw new MicroError('LOG_BAD_ENTRY', `there is a log adapter "${name}" already.`, {
        details: { fix: 'give the new one another name' },
      });
    }
    const output = outputOf(name, entry);
    if (!output) return;
    const { adapter, severity, redact = this.#redact } = output;
    // Adapters that mask the same keys share one record.
    const isSecret = this.#secretTests.get(redact.join()) ?? secretTest(redact);
    this.#secretTests.set(redact.join(), isSecret);
    this.#targets.push({ name, adapter, severity, isSecret, outage: new Outage(`the log adapter "${name}"`) });
    this.severity = Math.max(this.severity, severity);
    if (this.#stdoutReleased) this.releaseStdout();
  }

  dispatch(severity: number, message: unknown, bound: LogContext | undefined, context: unknown): void {
    if (this.#nesting >= NESTING) return;
    const ambient = this.ambient.context;
    const standing = ambient && bound ? merged(ambient, bound) : (ambient ?? bound);
    let record: LogRecord | undefined;
    let maskedBy: SecretTest | undefined;
    this.#nesting++;
    try {
      for (const target of this.#targets) {
        if (severity > target.severity) continue;
        try {
          if (maskedBy !== target.isSecret) {
            record = recordOf(LEVELS[severity]!, message, standing, context, target.isSecret);
            maskedBy = target.isSecret;
          }
          const result = target.adapter.log(record!);
          if (result !== undefined || target.outage.active) watch(result, target.outage);
        } catch (error) {
          failed(target.outage, error);
        }
      }
    } finally {
      this.#nesting--;
    }
  }

  reopen(): void {
    for (const target of this.#targets) void attempt(target, 'reopen');
  }

  releaseStdout(): void {
    this.#stdoutReleased = true;
    for (const target of this.#targets) void attempt(target, 'releaseStdout');
  }

  async flush(): Promise<void> {
    await Promise.all(this.#targets.map((target) => attempt(target, 'flush')));
  }

  async close(): Promise<void> {
    await (this.#closed ??= this.#close());
  }

  async #close(): Promise<void> {
    const closing = this.#targets.map(async (target) => {
      await attempt(target, 'flush');
      await attempt(target, 'close');
      target.outage.end('given up');
    });
    await Promise.all(closing);
  }
}

function watch(result: unknown, outage: Outage): void {
  if (typeof (result as PromiseLike<unknown> | null)?.then !== 'function') return outage.end('recovered');
  (result as PromiseLike<unknown>).then(
    () => outage.end('recovered'),
    (error) => failed(outage, error),
  );
}

function failed(outage: Outage, error: unknown): void {
  outage.begin(error);
  outage.drop(1);
}

async function attempt(target: Target, step: 'flush' | 'close' | 'reopen' | 'releaseStdout'): Promise<void> {
  try {
    const result = target.adapter[step]?.();
    if (result !== undefined) await within(TIMEOUT, result);
  } catch (error) {
    report('LOG_ADAPTER_FAILED', `${step}() of the log adapter "${target.name}" failed`, error);
  }
}
