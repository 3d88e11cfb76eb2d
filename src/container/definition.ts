import {
  type Class,
  type ConstructorArguments,
  MicroError,
  type Provider,
  type ServiceId,
} from '../contracts/index.js';
import { readOptions } from '../values/index.js';
import { isRecord, referenceIn } from './text.js';

/** How a service is made. With no keys, the id is the class to build. */
export interface Definition<T = unknown> {
  /** The class to build, or `'{id}'` for another service. */
  use?: Class | string;
  /** A ready value. */
  value?: T;
  /** Arguments of the constructor or factory. `'{id}'` is a service, `'{{text}}'` is the text `{text}`. */
  arguments?: ConstructorArguments;
  /** A function, whose parameters are filled like a constructor's, or the name of a static method of `use`. */
  factory?: ((...args: never[]) => T | Promise<T>) | string;
  /** Methods to call on the new service. */
  calls?: readonly Call[];
  /** `false` builds a new one each time. */
  singleton?: boolean;
  /** `'request'` builds one for each request, and disposes it once the answer has been sent. */
  scope?: 'request';
  /** Hands out a proxy that builds the service on first use. */
  lazy?: boolean;
  /** Hands out a function that returns the service. */
  wrap?: boolean;
  /** Definitions seen only by this service and what it depends on. */
  services?: Definitions;
  /** `false` stops a class from taking its parent's definition, and from passing on its own. */
  merge?: boolean;
}

/** A method to call on a new service. */
export interface Call {
  method: string;
  arguments?: ConstructorArguments;
  /** Repeats the call for each row of arguments. A list in `arguments` then names the columns. */
  batch?: readonly ConstructorArguments[];
  /** Makes the call's result the service. */
  select?: boolean;
}

/** Definitions by id: a record, a `Map`, or a list of pairs. */
export type Definitions = Readonly<Record<string | symbol, Definition>> | Iterable<readonly [ServiceId, Definition?]>;

export type Lifetime = Provider['lifetime'];

/** Arguments as a definition gives them. Those in `ordered` fill the parameters that are not named. */
export interface Given {
  readonly named: ReadonlyMap<string, unknown>;
  readonly ordered: readonly unknown[];
  /** Arguments from the definitions of parent classes, which need not all fit. */
  readonly inherited?: ReadonlyMap<string, unknown>;
}

/** A checked definition. */
export interface Entry {
  readonly id: ServiceId;
  readonly kind: 'class' | 'factory' | 'value' | 'alias';
  /** The class to build, or the one that holds a static factory. */
  readonly use?: Class;
  readonly alias?: string;
  readonly value?: unknown;
  readonly factory?: (...args: unknown[]) => unknown;
  readonly arguments: Given;
  readonly calls: readonly { method: string; arguments: Given; select: boolean }[];
  readonly services: readonly Entry[];
  readonly lifetime?: Lifetime;
  readonly lazy?: boolean;
  readonly wrap?: boolean;
  readonly merge?: boolean;
  /** The entry that this one repeats with other arguments. */
  readonly copyOf?: Entry;
  /** A class that nobody defined. */
  readonly autowired?: boolean;
}

export const DEFINITION_TABLE = {
  use: 'unknown',
  value: 'unknown',
  arguments: 'unknown',
  factory: 'unknown',
  calls: 'unknown',
  singleton: 'boolean',
  scope: ['request'],
  lazy: 'boolean',
  wrap: 'boolean',
  services: 'unknown',
  merge: 'boolean',
} as const;

export const CALL_TABLE = { method: 'string', arguments: 'unknown', batch: 'unknown', select: 'boolean' } as const;

/** An id in words. */
export function nameOf(id: ServiceId): string {
  return typeof id === 'function' ? id.name || 'an unnamed class' : String(id);
}

export function readDefinitions(given: unknown): Entry[] {
  if (given === undefined || given === '') return [];
  if (typeof given !== 'object' || given === null)
    throw invalid('a service', 'give a record, a Map or a list of pairs');
  if (!(Symbol.iterator in given))
    return Reflect.ownKeys(given).map((id) => readDefinition(id, Reflect.get(given, id)));
  return Array.from(given as Iterable<unknown>, (pair) => {
    if (!Array.isArray(pair)) throw invalid('a service', 'each item of a list must be a pair [id, definition]');
    return readDefinition(pair[0], pair[1]);
  });
}

export function readDefinition(id: ServiceId, given: unknown): Entry {
  checkId(id);
  const name = nameOf(id);
  if (given !== undefined && given !== '' && !isRecord(given)) {
    throw invalid(name, 'write { use: Class }, { factory } or { value }');
  }
  const keys = readOptions(`the definition of ${name}`, DEFINITION_TABLE, given);
  const { singleton, scope, lazy, wrap, merge } = keys;
  if (scope && singleton) throw invalid(name, 'it cannot be both a singleton and request-scoped');
  if (lazy && wrap) throw invalid(name, 'it cannot be both "lazy" and "wrap"');
  const isValue = isRecord(given) && Object.hasOwn(given, 'value');
  if (isValue && (keys.use ?? keys.factory ?? keys.arguments ?? scope) !== undefined) {
    throw invalid(name, '"value" goes with none of "use", "factory", "arguments" and "scope"');
  }
  return {
    id,
    ...(isValue ? { kind: 'value', value: keys.value } : readOrigin(id, keys)),
    arguments: readArguments(name, keys.arguments),
    calls: listOf(keys.calls, (call) => typeof call.method === 'string').flatMap((call) => readCall(name, call)),
    services: readDefinitions(keys.services),
    lifetime: scope ?? (singleton === undefined ? undefined : singleton ? 'singleton' : 'transient'),
    lazy,
    wrap,
    merge,
  };
}

export function checkId(id: unknown): void {
  if (typeof id === 'function' || typeof id === 'string' || typeof id === 'symbol') return;
  throw new MicroError('CONTAINER_INVALID_ID', `an id is a class, a string or a symbol, not ${id ? typeof id : id}.`, {
    details: { fix: id === undefined ? 'look for a circular import, which leaves a class undefined' : undefined },
  });
}

function readOrigin(
  id: ServiceId,
  keys: { use?: unknown; factory?: unknown; arguments?: unknown },
): Pick<Entry, 'kind' | 'use' | 'alias' | 'factory'> {
  const { use = typeof id === 'function' ? id : undefined, factory } = keys;
  const name = nameOf(id);
  if (typeof use === 'string') {
    const alias = referenceIn(use);
    if (alias === undefined) throw invalid(name, `"use" is a class, or another service written as "{${use}}"`);
    if (factory ?? keys.arguments) throw invalid(name, 'another service takes neither "factory" nor "arguments"');
    return { kind: 'alias', alias };
  }
  if (use !== undefined && typeof use !== 'function') throw invalid(name, '"use" is a class or "{id}"');
  const type = use as Class | undefined;
  if (factory === undefined) {
    if (!type) throw invalid(name, 'give it "use", "factory" or "value"');
    if (!type.prototype && !type.name.startsWith('bound ')) throw invalid(name, 'a function goes under "factory"');
    return { kind: 'class', use: type };
  }
  const make: unknown = typeof factory === 'string' && type ? Reflect.get(type, factory) : factory;
  if (typeof make !== 'function') throw invalid(name, '"factory" is a function, or names a static method of "use"');
  return { kind: 'factory', use: type, factory: make as Entry['factory'] };
}

export function readArguments(name: string, given: unknown): Given {
  if (given === undefined || given === '') return { named: new Map(), ordered: [] };
  if (Array.isArray(given)) return { named: new Map(), ordered: given };
  if (typeof given !== 'object' || given === null) throw invalid(name, 'arguments are a record or a list');
  return { named: new Map(Object.entries(given)), ordered: [] };
}

function readCall(name: string, given: unknown): Entry['calls'] {
  const { method, batch, select = false, ...call } = readOptions(`a call of ${name}`, CALL_TABLE, given);
  if (!method) throw invalid(name, 'each call needs a "method"');
  const shared = readArguments(name, call.arguments);
  if (batch === undefined) return [{ method, select, arguments: shared }];
  const columns = shared.ordered.map(String);
  return listOf(batch).map((values) => {
    const row = readArguments(name, typeof values === 'object' && values !== null ? values : [values]);
    const named = row.ordered.slice(0, columns.length).map((value, index) => [columns[index]!, value] as const);
    const all = new Map([...shared.named, ...named, ...row.named]);
    return { method, select, arguments: { named: all, ordered: row.ordered.slice(columns.length) } };
  });
}

/** XML gives a list as named entries, of which repeated ones are lists in turn. */
function listOf(given: unknown, isItem?: (record: Record<string, unknown>) => boolean): readonly unknown[] {
  if (given === undefined || given === '') return [];
  if (Array.isArray(given)) return given;
  return isRecord(given) && !isItem?.(given) ? Object.values(given).flat() : [given];
}

function invalid(name: string, reason: string): MicroError {
  return new MicroError('CONTAINER_INVALID_DEFINITION', `cannot define ${name}: ${reason}.`);
}
