import { PostgresDialect } from 'kysely';
import type { ClientBase, PoolConfig } from 'pg';
import { importPeer } from '../../contracts/index.js';
import { addressOf, exactInteger, type Engine, type Settings } from './engine.js';

/** Opens a pool of connections to PostgreSQL. */
export async function open(url: string, { poolSize, timeout, logger }: Settings): Promise<Engine> {
  const address = addressOf(url);
  const { default: pg } = await importPeer('pg', 'PostgreSQL', () => import('pg'));

  // Per pool, since pg's own table of parsers is shared by the whole process.
  const types = new pg.TypeOverrides();
  const { INT8, DATE, TIMESTAMP, TIMESTAMPTZ } = pg.types.builtins;
  const readInstant = pg.types.getTypeParser(TIMESTAMPTZ) as (text: string) => unknown;
  types.setTypeParser(INT8, exactInteger);
  types.setTypeParser(DATE, (text) => text);
  types.setTypeParser(TIMESTAMP, (text) => readInstant(text.replace(/(?<=\d)( BC)?$/, '+00$1')));

  const config: PoolConfig & { onConnect(client: ClientBase): Promise<unknown> } = {
    connectionString: url,
    max: poolSize,
    connectionTimeoutMillis: timeout,
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
    types,
    onConnect(client) {
      // A connection that breaks while in use fails its query. With no listener it would also end the process.
      client.on('error', () => {});
      return client.query("set time zone 'UTC'");
    },
  };
  const pool = new pg.Pool(config);
  pool.on('error', ({ message }) => {
    logger?.warning('An idle database connection was lost: {reason}', { category: 'db', reason: message });
  });

  return {
    dialect: new PostgresDialect({ pool }),
    address,
    connections: poolSize,
    stores: { nonFinite: true, wideIntegers: true, structures: true },
    encode,
  };
}

/** pg would write a Date in the local zone, which a column without a zone then drops. */
function encode(value: unknown): unknown {
  if (!(value instanceof Date)) return value;
  const year = value.getUTCFullYear();
  return year >= 1 && year <= 9999 ? value.toISOString() : value;
}
