import { BACKLOG_LIMIT, Outage, RETRY_DELAY, within } from '../outage.js';

const TIMEOUT = 4000;
const BATCH = 200;

/** One attempt to stay in touch with a daemon. It never keeps the process alive by itself. */
export interface Link {
  /** Waits until the link is open, then sends. */
  send(frames: Buffer[]): Promise<void>;
  /** Resolves once what was sent has left. */
  end(): Promise<void>;
  destroy(): void;
}

/** Starts a link, which calls `lost` when it breaks: with the cause, unless the daemon just hung up. */
export type Dial = (lost: (cause?: unknown) => void) => Link;

/** Sends frames in order, holds a bounded number back while the daemon is away, and dials again. */
export class Connection {
  readonly #outage: Outage;
  readonly #dial: Dial;
  #link: Link | undefined;
  #queue: Buffer[] = [];
  #bytes = 0;
  #sending: Promise<void> | undefined;
  #retry: NodeJS.Timeout | undefined;

  constructor(subject: string, dial: Dial) {
    this.#outage = new Outage(subject);
    this.#dial = dial;
  }

  send(frame: Buffer): void {
    if (this.#bytes + frame.length > BACKLOG_LIMIT) {
      this.#outage.begin('records come faster than it takes them');
      return this.#outage.drop(1);
    }
    this.#queue.push(frame);
    this.#bytes += frame.length;
    if (!this.#retry) void this.flush();
  }

  /** Resolves once the queue is empty, or an attempt has failed. */
  flush(): Promise<void> {
    clearTimeout(this.#retry);
    this.#retry = undefined;
    return (this.#sending ??= this.#sendAll());
  }

  async close(): Promise<void> {
    await this.flush();
    clearTimeout(this.#retry);
    this.#retry = undefined;
    this.#outage.drop(this.#queue.splice(0).length);
    this.#bytes = 0;
    const link = this.#link;
    this.#link = undefined;
    await within(TIMEOUT, link?.end()).catch((error) => this.#outage.begin(error));
    link?.destroy();
    this.#outage.end('given up');
  }

  async #sendAll(): Promise<void> {
    await new Promise((resolve) => setImmediate(resolve));
    try {
      while (this.#queue.length > 0) {
        const frames = this.#queue.slice(0, BATCH);
        await within(TIMEOUT, (this.#link ??= this.#open()).send(frames));
        this.#queue.splice(0, frames.length);
        for (const frame of frames) this.#bytes -= frame.length;
        if (this.#queue.length === 0 && this.#link) this.#outage.end('recovered');
      }
    } catch (error) {
      this.#lose(error);
      this.#retry = setTimeout(() => void this.flush(), RETRY_DELAY).unref();
    }
    this.#sending = undefined;
  }

  #open(): Link {
    const link: Link = this.#dial((cause) => {
      if (this.#link === link) this.#lose(cause);
    });
    return link;
  }

  #lose(cause: unknown): void {
    if (cause !== undefined) this.#outage.begin(cause);
    const link = this.#link;
    this.#link = undefined;
    link?.destroy();
  }
}
