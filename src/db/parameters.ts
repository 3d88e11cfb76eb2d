import type { CompiledQuery } from 'kysely';
import { MicroError } from '../contracts/index.js';
import type { Engine } from './engines/engine.js';

const LONE_SURROGATE = /\p{Surrogate}/u;

/** A query's values as its driver takes them. A value that would be stored as something else is refused. */
export function toParameters({ sql, parameters }: CompiledQuery, engine: Engine): unknown[] {
  return parameters.map((value, index) => {
    const problem = problemOf(value, engine);
    if (problem === undefined) return engine.encode(value);
    throw new MicroError('DB_VALUE_REFUSED', `the database cannot store ${problem}.`, {
      details: { at: `value ${index + 1} of: ${sql.slice(0, 200)}` },
    });
  });
}

function problemOf(value: unknown, engine: Engine): string | undefined {
  const { stores } = engine;
  switch (typeof value) {
    case 'string':
      if (!stores.nul && value.includes('\0')) return 'text that holds a NUL character';
      return LONE_SURROGATE.test(value) ? 'text that holds half of a surrogate pair' : undefined;
    case 'number':
      return stores.nonFinite || Number.isFinite(value) ? undefined : String(value);
    case 'bigint':
      return stores.wideIntegers || BigInt.asIntN(64, value) === value ? undefined : 'an integer of more than 64 bits';
    case 'boolean':
      return undefined;
    case 'object':
      if (value === null || value instanceof Uint8Array) return undefined;
      if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'an invalid Date' : undefined;
      if (!stores.structures) return 'an object or a list; pass it through JSON.stringify';
      return Array.isArray(value) ? value.map((item) => problemOf(item, engine)).find(Boolean) : undefined;
    default:
      return value === undefined ? 'undefined; pass null' : `a ${typeof value}`;
  }
}
