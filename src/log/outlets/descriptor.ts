import type { LogLevel } from '../../contracts/index.js';
import { BACKLOG_LIMIT, Outage, RETRY_DELAY } from '../outage.js';

const fs = process.getBuiltinModule('node:fs');

const BATCH = 64 * 1024;
/** POSIX keeps a write to a pipe in one piece only up to this size. */
const PIPE_BUF = 4096;
/** How long a reader may take nothing before its records are dropped, in milliseconds: in a burst, and at the end. */
const PATIENCE = { burst: 1000, end: 5000 };
const URGENT = new Set<LogLevel>(['emergency', 'alert', 'critical', 'error']);

/** Those that hold unwritten lines. */
const unfinished = new Set<Descriptor>();
let watchingExit = false;

/** Writes whole lines to a file descriptor: once in a turn of the event loop, and what is left when the process exits. */
export class Descriptor {
  readonly #outage: Outage;
  #fd: number;
  #regular: boolean | undefined;
  #batch = '';
  #backlog: Buffer[] = [];
  #backlogBytes = 0;
  #scheduled = false;
  #retry: NodeJS.Timeout | undefined;
  /** When the reader was first seen to take nothing. */
  #stalledSince: number | undefined;

  constructor(subject: string, fd: number) {
    this.#outage = new Outage(subject);
    this.#fd = fd;
    if (!watchingExit) process.on('exit', () => unfinished.forEach((descriptor) => descriptor.finish()));
    watchingExit = true;
  }

  write(line: string, level: LogLevel): void {
    this.#batch += line;
    // An exit listener that logs may run after ours, and no further turn will come.
    if ((process as { _exiting?: boolean })._exiting) return this.finish();
    if (this.#batch.length >= BATCH || (URGENT.has(level) && !this.#outage.active)) return this.#send();
    if (this.#scheduled || this.#retry) return;
    this.#scheduled = true;
    unfinished.add(this);
    setImmediate(this.#endOfTurn);
  }

  /** Resolves once all is written, or cannot be. */
  async flush(): Promise<void> {
    this.#send();
    while (this.#backlogBytes > 0 && this.#mayWait(PATIENCE.end)) {
      await new Promise((resolve) => setTimeout(resolve, 5));
      this.#send();
    }
  }

  /** Writes what it can, waiting for a slow reader, and counts the rest as dropped. */
  finish(): void {
    this.#send();
    this.#waitUntil(0, PATIENCE.end);
    for (const chunk of this.#backlog.splice(0)) this.#drop(chunk);
    this.#backlogBytes = 0;
    this.#outage.end('given up');
    this.#plan();
  }

  /** Goes on with another descriptor. What the old one does not take goes to the new one. */
  moveTo(fd: number): void {
    if (!this.#outage.active) this.#send();
    this.#fd = fd;
    this.#regular = undefined;
    this.#send();
  }

  /** Gives up the lines of this turn, which have not been written. */
  takeBatch(): string {
    const batch = this.#batch;
    this.#batch = '';
    return batch;
  }

  readonly #endOfTurn = (): void => {
    this.#scheduled = false;
    this.#send();
  };

  #send(): void {
    const chunk = Buffer.from(this.takeBatch());
    if (this.#backlogBytes > 0) {
      this.#drain();
      this.#waitUntil(BACKLOG_LIMIT - chunk.length, PATIENCE.burst);
    }
    if (this.#backlogBytes > 0 && this.#backlogBytes + chunk.length > BACKLOG_LIMIT) {
      this.#drop(chunk);
    } else if (chunk.length > 0) {
      this.#backlog.push(chunk);
      this.#backlogBytes += chunk.length;
      if (this.#backlog.length === 1) this.#drain();
    }
    this.#plan();
  }

  #drain(): void {
    try {
      this.#regular ??= fs.fstatSync(this.#fd).isFile();
      for (let chunk = this.#backlog[0]; chunk; chunk = this.#backlog[0]) {
        const written = fs.writeSync(this.#fd, chunk, 0, this.#regular ? chunk.length : atomicLength(chunk));
        this.#stalledSince = undefined;
        this.#backlogBytes -= written;
        if (written === chunk.length) this.#backlog.shift();
        else this.#backlog[0] = chunk.subarray(written);
      }
      this.#outage.end('recovered');
    } catch (error) {
      const full = (error as NodeJS.ErrnoException).code === 'EAGAIN';
      this.#stalledSince = full ? (this.#stalledSince ?? performance.now()) : undefined;
      if (!full) this.#outage.begin(error);
    }
  }

  /** Blocks, so that a reader that is only slow holds the writer back and loses nothing. */
  #waitUntil(backlogBytes: number, patience: number): void {
    while (this.#backlogBytes > Math.max(0, backlogBytes) && this.#mayWait(patience)) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
      this.#drain();
    }
  }

  #mayWait(patience: number): boolean {
    return this.#stalledSince !== undefined && performance.now() - this.#stalledSince < patience;
  }

  #drop(chunk: Buffer): void {
    this.#outage.begin('its reader has stopped reading');
    for (let end = chunk.indexOf(10); end >= 0; end = chunk.indexOf(10, end + 1)) this.#outage.drop(1);
  }

  /** Sees to it that a backlog is tried again. */
  #plan(): void {
    if (this.#backlogBytes === 0) {
      clearTimeout(this.#retry);
      this.#retry = undefined;
      if (!this.#scheduled) unfinished.delete(this);
      return;
    }
    unfinished.add(this);
    const again = (): void => {
      this.#retry = undefined;
      this.#send();
    };
    this.#retry ??= setTimeout(again, this.#mayWait(PATIENCE.burst) ? 5 : RETRY_DELAY).unref();
  }
}

/** As many whole lines as a pipe takes in one piece, or else one long line. */
function atomicLength(chunk: Buffer): number {
  if (chunk.length <= PIPE_BUF) return chunk.length;
  return chunk.lastIndexOf(10, PIPE_BUF - 1) + 1 || chunk.indexOf(10) + 1 || chunk.length;
}
