import type { Dialect } from 'kysely';
import { MicroError, type LoggerInterface } from '../../contracts/index.js';

/** The checked options of `connect`. */
export interface Settings {
  readonly baseDir: string;
  readonly poolSize: number;
  readonly timeout: number;
  readonly logger: LoggerInterface | undefined;
}

/** What sets one kind of database apart. */
export interface Engine {
  readonly dialect: Dialect;
  /** Where it is, without credentials. */
  readonly address: string;
  readonly connections: number;
  /** What it can hold unchanged: NUL in text, NaN and Infinity, integers past 64 bits, objects and lists. */
  readonly stores: Partial<Record<'nul' | 'nonFinite' | 'wideIntegers' | 'structures', true>>;
  /** A value as the driver takes it. */
  encode(value: unknown): unknown;
  /** Runs one statement, again if need be. */
  attempt?<T>(statement: () => Promise<T>): Promise<T>;
}

/** A file of this folder. Each loads Kysely and a driver, so it is imported on first use. */
export interface EngineModule {
  open(url: string, settings: Settings): Promise<Engine>;
}

/** A `number` while that is exact, and a `bigint` beyond. */
export function exactInteger(value: string | bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : BigInt(value);
}

/** A server's URL less its credentials and query. */
export function addressOf(url: string): string {
  // PostgreSQL's socket form has a user and no host, which is no URL by the standard.
  const parsed = [url, url.replace('@/', '@localhost/')].find((spelling) => URL.canParse(spelling));
  if (parsed !== undefined) {
    const { protocol, username, host, pathname, search, hash } = new URL(parsed);
    // A fragment, or an @ this late, is the rest of a password that held a #, a / or a ?.
    const spilt = hash !== '' || pathname.includes('@') || (!username && !pathname && search.includes('@'));
    if (url.includes('://') && !spilt) return `${protocol}//${host}${pathname}`;
  }
  throw new MicroError('DB_URL_INVALID', 'the database URL is malformed.', {
    details: { fix: 'write scheme://user:password@host:port/name, and percent-encode / ? # and % in the password' },
  });
}
