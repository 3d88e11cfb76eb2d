import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import type { Settings } from '../pipeline.js';
import { clientLeft, logSafely, type HttpError } from './errors.js';
import type { HeaderList } from './headers.js';

/** What a request came from: Node's request and response, the web `Request` given to `fetch`, or a CGI record. */
export type RawRequest =
  | { readonly req: IncomingMessage; readonly res: ServerResponse }
  | globalThis.Request
  | { readonly env: Readonly<Record<string, string | undefined>> };

/** Gives the next piece of a streamed answer, or `undefined` at its end. */
export type NextChunk = () => Promise<Uint8Array | undefined>;

/** What only some requests need: made when the first signal, listener or abort asks for it. */
interface Lifetime {
  controller?: AbortController;
  abortReason?: HttpError;
  listeners: (() => unknown)[];
  cleanups: (() => unknown)[];
  ended: boolean;
}

/** One request and its answer, on whatever carries them: a Node server, `fetch` or CGI. */
export abstract class Exchange {
  declare readonly settings: Settings;
  declare readonly method: string;
  /** The path and the query, as they were sent. */
  declare readonly target: string;
  declare readonly headers: IncomingHttpHeaders;
  /** Whether the action has answered, or the deadline has done so in its place. */
  declare answered: boolean;
  /** Whether the toolkit has begun to read the body. */
  declare opened: boolean;
  /** Ticks of the watchdog since the request, or the last piece of its body, arrived. */
  declare ticks: number;
  /** Set while a reader waits for the body. The watchdog calls it if nothing comes. */
  declare onStall: ((error: HttpError) => void) | undefined;
  declare private lifetime: Lifetime | undefined;

  // Fields are assigned and not declared: in a base class, V8 runs declarations through a slower path.
  constructor(settings: Settings, method: string, target: string, headers: IncomingHttpHeaders) {
    this.settings = settings;
    this.method = method;
    this.target = target;
    this.headers = headers;
    this.answered = false;
    this.opened = false;
    this.ticks = 0;
    this.onStall = undefined;
    this.lifetime = undefined;
  }

  abstract get raw(): RawRequest;
  /** The peer's address, or the empty string. */
  abstract get address(): string;
  abstract get secure(): boolean;
  abstract get hasBody(): boolean;
  /** The body as it arrives. Readers pause it and never destroy it, which would cut off the answer too. */
  abstract source(): Readable & { body?: unknown };
  /** Sends a whole answer. `size` is the body's, in bytes. `headers` may be changed. */
  abstract send(code: number, headers: HeaderList, body: string | Uint8Array | undefined, size: number): void;
  /** Sends an answer as fast as the client takes it. If `next` rejects, the client must see the failure. */
  abstract stream(code: number, headers: HeaderList, next: NextChunk): void;
  /** Sees to it that `end` is called. It runs only for requests that care. */
  protected abstract watch(): void;

  get signal(): AbortSignal {
    const lifetime = this.watched();
    lifetime.controller ??= new AbortController();
    if (lifetime.abortReason) lifetime.controller.abort(lifetime.abortReason);
    return lifetime.controller.signal;
  }

  get abortReason(): HttpError | undefined {
    return this.lifetime?.abortReason;
  }

  get ended(): boolean {
    return this.watched().ended;
  }

  abort(reason: HttpError): void {
    const lifetime = this.watched();
    lifetime.abortReason ??= reason;
    lifetime.controller?.abort(lifetime.abortReason);
  }

  /** Calls `listener` once the answer has been sent or the client has left. */
  onEnd(listener: () => unknown): void {
    this.watched().listeners.push(listener);
    this.notify();
  }

  /** Like `onEnd`, but also waits for an action that goes on after its client has left. */
  onCleanup(listener: () => unknown): void {
    this.watched().cleanups.push(listener);
    this.notify();
  }

  markAnswered(): void {
    this.answered = true;
    this.notify();
  }

  /** Ends the exchange. If the answer was not `complete`, the signal aborts. */
  protected end(complete: boolean): void {
    const lifetime = this.watched();
    if (lifetime.ended) return;
    lifetime.ended = true;
    if (!complete) this.abort(clientLeft());
    this.notify();
  }

  private watched(): Lifetime {
    if (this.lifetime === undefined) {
      this.lifetime = { listeners: [], cleanups: [], ended: false };
      this.watch();
    }
    return this.lifetime;
  }

  private notify(): void {
    if (!this.lifetime?.ended) return;
    for (const listener of this.lifetime.listeners.splice(0)) this.call(listener);
    if (this.answered) for (const listener of this.lifetime.cleanups.splice(0)) this.call(listener);
  }

  private call(listener: () => unknown): void {
    const report = (error: unknown): void =>
      logSafely(this.settings.logger, 'error', 'A listener for the end of a request failed.', { error });
    try {
      const result = listener();
      if (result instanceof Promise) result.catch(report);
    } catch (error) {
      report(error);
    }
  }
}
