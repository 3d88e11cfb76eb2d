import type { Class } from '../../contracts/index.js';
import type { Problem } from '../../signature/index.js';
import type { Content } from '../message/content.js';
import { Exchange, type RawRequest } from '../message/exchange.js';
import { Request } from '../message/index.js';
import type { Settings } from '../pipeline.js';
import type { Route } from '../routing/route.js';
import type { Captures } from '../routing/segments.js';
import type { Action } from './action.js';
import { badArguments } from './binder.js';
import { MISSING, textOfCapture } from './readers.js';

/** The route and action that a request leads to. */
export interface Match {
  readonly status: 'found';
  readonly route: Route;
  /** The controller's class. Absent for a function. */
  readonly controller: Class | undefined;
  /** The name of the controller's method. Absent for a function. */
  readonly action: string | undefined;
  /** The named captures and the route's fixed params. */
  readonly params: Readonly<Record<string, unknown>>;
  /** Every capture in order, as text. */
  readonly captures: readonly (string | undefined)[];
  /** The action's arguments, converted. */
  readonly args: unknown[];
  /** Runs the action, with no middleware. It throws the 400 if `args` has been read and a value was bad. */
  readonly handler: (...args: unknown[]) => unknown;
  readonly allowed?: undefined;
  readonly debug?: undefined;
}

/** Why a request leads nowhere. */
export type Miss = {
  readonly [Key in Exclude<keyof Match, 'status' | 'allowed' | 'debug'>]?: undefined;
} & { readonly debug: string } & (
    | { readonly status: 'notFound'; readonly allowed?: undefined }
    | { readonly status: 'methodNotAllowed'; readonly allowed: string[] }
  );

/** What a lookup gives. */
export type Lookup = Match | Miss;

/** A request's arguments, once they have been bound. */
export interface Bound {
  readonly args: unknown[];
  readonly problems: Problem[];
  readonly content: Content | undefined;
}

/** What a lookup was asked, from which a request is made if the arguments need one. */
export interface Question {
  readonly settings: Settings;
  readonly method: string;
  readonly url: string;
}

/** A match that works out its parts when they are asked for. */
export class LazyMatch implements Match {
  readonly status = 'found';
  readonly route: Route;
  readonly controller: Class | undefined;
  readonly action: string | undefined;
  readonly #action: Action;
  readonly #captured: Captures;
  #origin: Request | Question;
  #bound: Bound | undefined;
  #argsRead = false;

  /** With `bound`, it is an invoker's match, and reading bad `args` throws. */
  constructor(action: Action, captured: Captures, origin: Request | Question, bound?: Bound) {
    this.route = action.route;
    this.controller = action.target.controller;
    this.action = action.method;
    this.#action = action;
    this.#captured = captured;
    this.#origin = origin;
    this.#bound = bound;
  }

  get params(): Record<string, unknown> {
    return this.#action.paramsOf(this.#captured);
  }

  get captures(): (string | undefined)[] {
    return this.#action.captures.flatMap(({ placeholder }, slot) => {
      const value = this.#captured[slot];
      return placeholder.kind === 'rest' ? [] : [value && textOfCapture(value, placeholder)];
    });
  }

  get args(): unknown[] {
    if (this.#bound && !this.#argsRead && this.#bound.problems.length > 0) {
      throw badArguments(this.#bound.problems, this.#bound.content);
    }
    this.#argsRead = true;
    if (this.#bound) return this.#bound.args;
    const problems: Problem[] = [];
    const args = this.#action.binder.bind(this.#request, this.#captured, undefined, problems);
    return (this.#bound = { args, problems, content: undefined }).args;
  }

  get handler(): Match['handler'] {
    const call = (args: unknown[]): unknown => {
      // A lookup has no body, so its caller may fill in what is missing.
      const bad = this.#argsRead ? this.#bound!.problems.filter(({ message }) => message !== MISSING) : [];
      if (bad.length > 0) throw badArguments(bad, undefined);
      return this.#action.call(this.#request, args);
    };
    return (...args) => (this.#action.binder.async ? Promise.all(args).then(call) : call(args));
  }

  get #request(): Request {
    if (this.#origin instanceof Request) return this.#origin;
    this.#origin = requestFor(this.#origin);
    this.#origin.params = this.params;
    return this.#origin;
  }
}

/** A request that came from no client: it has a verb and a URL, and nothing else. */
export function requestFor({ settings, method, url }: Question): Request {
  return new Request(new BareExchange(settings, method, url, {}));
}

class BareExchange extends Exchange {
  readonly raw: RawRequest = { env: {} };
  readonly address = '';
  readonly secure = false;
  readonly hasBody = false;

  source(): ReturnType<Exchange['source']> {
    return process.getBuiltinModule('node:stream').Readable.from([]);
  }

  // There is no one to answer, and no connection to watch.
  send(): void {}
  stream(): void {}
  protected watch(): void {}
}
