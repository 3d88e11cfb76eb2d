import { MicroError, type Class } from '../../contracts/index.js';
import { readOptions } from '../../values/index.js';
import type { Middleware } from '../pipeline.js';
import { parsePattern } from './pattern.js';
import { joined, type Pattern } from './tokens.js';

/** What a route leads to: a class, an instance, a container id, `'id@method'`, `[Class, 'method']` or a function. */
export type Target =
  | Class
  | ((...args: never[]) => unknown)
  | string
  | symbol
  | readonly [target: Class | object | string | symbol, method: string]
  | object;

/** How methods are named: `verb` for `getAttributes`, `action` for `attributes` under every verb. */
export type Convention = 'verb' | 'action';

/** What a route may be given besides its path and target. */
export interface RouteOptions {
  /** The method to call. Without one, the verb and the path name it. */
  action?: string;
  /** Fixed arguments, which no client can override. */
  params?: Readonly<Record<string, unknown>>;
  /** The verbs that it serves. All, by default. */
  methods?: string | readonly string[];
  /** Its name for `router.url()`. */
  name?: string;
  middleware?: Middleware | readonly Middleware[];
  convention?: Convention;
}

/** Literal text or a pattern that stands before the paths of several routes. */
export interface Prefix {
  readonly path: string;
  readonly pattern: Pattern;
}

/** One row of the routing table. */
export class Route {
  /** @internal */
  static readonly optionTable = {
    action: 'string',
    params: 'unknown',
    methods: 'list',
    name: 'string',
    middleware: 'unknown',
    convention: ['verb', 'action'],
  } as const;

  readonly path: string | RegExp;
  /** The target, less the method that `'id@method'` or `[Class, 'method']` named. */
  readonly target: Target;
  readonly action: string | undefined;
  readonly params: Readonly<Record<string, unknown>>;
  /** Upper-case verbs. Absent when it serves all. */
  readonly methods: readonly string[] | undefined;
  readonly name: string | undefined;
  readonly middleware: readonly Middleware[];
  readonly convention: Convention;
  /** @internal */
  readonly pattern: Pattern;
  /** @internal The pattern as it was written, without the prefixes of groups and directories. */
  readonly ownPattern: Pattern;
  /** @internal A function route matches the `whole` path; a class from a `directory` takes arguments as segments. */
  style: 'prefix' | 'whole' | 'directory' = 'prefix';
  /** @internal Where it was written, for messages. */
  origin: string | undefined = undefined;

  constructor(path: string | RegExp, target: Target, action?: string | null, params?: RouteOptions['params']);
  constructor(path: string | RegExp, target: Target, options: RouteOptions);
  constructor(path: string | RegExp, target: Target, third?: string | null | RouteOptions, params?: object) {
    const refuse = (reason: string): never => {
      throw new MicroError('ROUTE_INVALID', `the route ${String(path)} ${reason}.`);
    };
    if (typeof path !== 'string' && !(path instanceof RegExp)) refuse('needs a text or a RegExp as its path');
    const given = typeof third === 'object' && third !== null ? third : { action: third ?? undefined, params };
    if (given === third && params !== undefined) refuse('has options, so its params belong among them');
    const options = readOptions(`the route ${path}`, Route.optionTable, given);
    const [owner, method] = splitTarget(target);
    if (!owner || !['function', 'object', 'string', 'symbol'].includes(typeof owner)) {
      refuse(`needs a class, an instance, a container id or a function as its target, not ${String(owner)}`);
    }
    if (Array.isArray(target) && typeof method !== 'string') refuse(`takes a list only as [Class, 'method']`);
    if (method !== undefined && options.action !== undefined) refuse('names its method twice');

    this.path = path;
    this.pattern = this.ownPattern = parsePattern(path);
    this.target = owner;
    this.action = method ?? options.action;
    this.params = { ...(options.params as object) };
    this.name = options.name;
    this.convention = options.convention ?? 'verb';
    this.middleware = ([] as Middleware[]).concat((options.middleware ?? []) as Middleware[]);
    if (this.middleware.some((item) => typeof item !== 'function')) refuse('has middleware that is not a function');

    const methods = options.methods?.map((verb) => verb.toUpperCase());
    if (methods?.length === 0 || methods?.some((verb) => !/^([A-Z-]+|\*)$/.test(verb))) {
      refuse(`needs verbs such as GET as its methods, not "${options.methods!.join(',')}"`);
    }
    this.methods = methods?.some((verb) => ['ANY', 'ALL', '*'].includes(verb)) ? undefined : methods;
  }

  /** @internal The same route below a prefix. */
  under(prefix: Prefix): Route {
    if (prefix.path === '') return this;
    const { path, pattern } = extendPrefix(prefix, String(this.path), this.pattern);
    return Object.assign(Object.create(Route.prototype) as Route, this, { path, pattern });
  }
}

/** The prefix of routes that have none. */
export const NO_PREFIX: Prefix = { path: '', pattern: { tokens: [], anchored: false } };

/** A prefix followed by a further path. */
export function extendPrefix(prefix: Prefix, path: string, pattern = parsePattern(path)): Prefix {
  const bare = pattern.tokens.length === 1 && pattern.tokens[0] === '/';
  return {
    path: bare ? prefix.path : `${prefix.path.replace(/\/$/, '')}/${path.replace(/^\^?\/?/, '')}`,
    pattern: { tokens: joined(prefix.pattern.tokens, bare ? [] : pattern.tokens), anchored: pattern.anchored },
  };
}

function splitTarget(target: Target): [Target, string | undefined] {
  if (Array.isArray(target)) return [target[0], target[1]];
  const named = typeof target === 'string' ? /^(.+)@([\w$]+)$/.exec(target) : null;
  return named ? [named[1]!, named[2]] : [target, undefined];
}

/** The details of an error about a route: which one, where it was written, and what to do. */
export function aboutRoute(route: Route, fix: string): { details: Record<string, string | undefined> } {
  return { details: { route: String(route.path), at: route.origin, fix } };
}
