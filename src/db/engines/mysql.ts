import { MysqlDialect, type MysqlPool } from 'kysely';
import type { TypeCast } from 'mysql2';
import { importPeer } from '../../contracts/index.js';
import { addressOf, exactInteger, type Engine, type Settings } from './engine.js';

// Outside strict mode the server cuts a value to fit its column. The driver escapes text with backslashes.
const SESSION = `set time_zone = '+00:00',
  sql_mode = concat(replace(@@sql_mode, 'NO_BACKSLASH_ESCAPES', ''), ',STRICT_ALL_TABLES')`;

const typeCast: TypeCast = (field, next) => {
  const value = next();
  if (field.type === 'LONGLONG' && typeof value === 'string') return exactInteger(value);
  // BOOLEAN is a name for TINYINT(1).
  if (field.type === 'TINY' && field.length === 1 && (value === 0 || value === 1)) return value === 1;
  return value;
};

/** Opens a pool of connections to MySQL or MariaDB. */
export async function open(url: string, { poolSize, timeout }: Settings): Promise<Engine> {
  const address = addressOf(url);
  const { default: mysql } = await importPeer('mysql2', 'MySQL', () => import('mysql2'));
  const pool = mysql.createPool({
    uri: url,
    connectionLimit: poolSize,
    connectTimeout: timeout,
    keepAliveInitialDelay: 30_000,
    charset: 'utf8mb4',
    timezone: 'Z',
    dateStrings: ['DATE'],
    supportBigNumbers: true,
    bigNumberStrings: true,
    typeCast,
  });
  pool.on('connection', (connection) => connection.query(SESSION, (error) => error && connection.destroy()));

  return {
    dialect: new MysqlDialect({ pool: pool as unknown as MysqlPool }),
    address,
    connections: poolSize,
    stores: { nul: true, wideIntegers: true },
    encode: (value) => (value instanceof Uint8Array && !Buffer.isBuffer(value) ? Buffer.from(value) : value),
  };
}
