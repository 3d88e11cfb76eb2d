import type { CompiledQuery } from 'kysely';
import { MicroError } from '../contracts/index.js';
import type { Engine } from './engines/engine.js';

const LONE_SURROGATE = /\p{Surrogate}/u;

/** What any client can send, as against the application's own mistakes. */
const UNSTORABLE = {
  nul: 'text that holds a NUL character',
  surrogate: 'text that holds half of a surrogate pair',
  wide: 'an integer of more than 64 bits',
};

/** A query's values as its driver takes them. A value that would be stored as something else is refused. */
export function toParameters({ sql, parameters }: CompiledQuery, engine: Engine): unknown[] {
  return parameters.map((value, index) => {
    const problem = problemOf(value, engine);
    if (problem === undefined) return engine.encode(value);
    const summary = `the database cannot store ${problem}.`;
    const details = { at: `value ${index + 1} of: ${sql.slice(0, 200)}` };
    if (Object.values(UNSTORABLE).includes(problem)) throw new MicroError('DB_VALUE_UNSTORABLE', summary, { details });
    throw new MicroError('DB_VALUE_REFUSED', summary, { details });
  });
}

function problemOf(value: unknown, engine: Engine): string | undefined {
  const { stores } = engine;
  switch (typeof value) {
    case 'string':
      if (!stores.nul && value.includes('\0')) return UNSTORABLE.nul;
      return LONE_SURROGATE.test(value) ? UNSTORABLE.surrogate : undefined;
    case 'number':
      return stores.nonFinite || Number.isFinite(value) ? undefined : String(value);
    case 'bigint':
      return stores.wideIntegers || BigInt.asIntN(64, value) === value ? undefined : UNSTORABLE.wide;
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
