import type { LoggerInterface } from '../contracts/index.js';
import type { Limits } from './limits.js';
import type { Request } from './message/request.js';
import type { Response } from './message/response.js';

/** Runs around an action. Errors from further in arrive as responses, with `response.error`. */
export interface Middleware {
  (request: Request, next: () => Promise<Response>): Response | Promise<Response>;
  /** Loads what the middleware needs. The router awaits it before it serves. */
  ready?(): Promise<void>;
  /** Releases what the middleware holds. The router awaits it once the last request has ended. */
  close?(): Promise<void>;
  /** For the OpenAPI document: the ways to sign in that this middleware accepts. */
  security?: Security;
  /** @internal It copes with a `next()` that gives a ready response as it is, which spares the request a promise. */
  eager?: boolean;
  /** @internal The paths on which it does anything. Elsewhere it does not count as having run, so a forward meets it. */
  covers?: (path: string) => boolean;
  /** @internal Told the literal path that `use` was given. */
  mountedAt?(prefix: string): void;
}

/** What an authenticating middleware tells the OpenAPI document. */
export interface Security {
  /** OpenAPI Security Scheme Objects, by name. */
  readonly schemes: Readonly<Record<string, Readonly<Record<string, unknown>>>>;
  /** What it asks of a request for `path`, which may hold `{placeholders}`. */
  demand(path: string): 'required' | 'optional' | 'none';
}

/** A router's checked options, as far as requests, responses and serving need them. */
export interface Settings {
  readonly logger: LoggerInterface;
  readonly limits: Limits;
  /** Addresses, ranges or names such as `loopback` whose forwarding headers count. */
  readonly trustProxy: readonly string[];
  readonly secret: string | undefined;
  readonly debug: boolean;
  readonly keepTrailingSlash: boolean;
  /** How long `close()` waits for requests in flight, in milliseconds. */
  readonly grace: number;
}

/** What serving needs from a router. Neither method throws or rejects. */
export interface Pipeline {
  readonly settings: Settings;
  /** Middleware, lookup, arguments, action. It gives a promise only if something on the way did. */
  handle(request: Request): Response | Promise<Response>;
  /** The answer to an error: `onError`'s, or a problem document. */
  fail(error: unknown, request: Request): Response | Promise<Response>;
}
