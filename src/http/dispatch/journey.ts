import type { Scope } from '../../contracts/index.js';
import type { Request, Response } from '../message/index.js';
import type { Middleware } from '../pipeline.js';

const NO_FORWARDS: readonly string[] = [];

/** A middleware's `next()` that has not settled. `depth` is how many middleware the request had passed. */
export interface Wait {
  readonly depth: number;
  resolve(response: Response | Promise<Response>): void;
}

/** What the router remembers of one request. A request that passes no middleware and is not forwarded has none. */
export class Journey {
  /** The middleware that has run, which a forward does not run again. */
  readonly passed: Middleware[] = [];
  /** The paths of the forwards under way. */
  forwards: readonly string[] = NO_FORWARDS;
  /** The last forward that was asked for in this tick. */
  sibling: Promise<unknown> | undefined = undefined;
  /** Whether `matchAll` has taken it, whose own forwards reach the table. */
  intercepted = false;
  /** Whether it has been forwarded, or passed on to a later match. */
  rerouted = false;
  /** Arguments that a forward supplies, as text. They win over the query. */
  given: Readonly<Record<string, unknown>> | undefined = undefined;
  waits: Wait[] | undefined = undefined;
  scope: Scope | undefined = undefined;
}

/** A request's journey, which begins when it is first asked for. */
export function journeyOf(request: Request): Journey {
  return (request.routing ??= new Journey()) as Journey;
}
