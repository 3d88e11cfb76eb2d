import type { CompiledQuery, DatabaseConnection, Dialect, Driver, QueryResult } from 'kysely';
import { MicroError, type LoggerInterface } from '../contracts/index.js';
import type { Engine } from './engines/engine.js';
import { unavailable } from './errors.js';
import { toParameters } from './parameters.js';
import { Turnstile } from './turnstile.js';

/** Where drivers repeat a query's values on an error. A logger writes an error's enumerable fields. */
const REVEALING_FIELDS = ['sql', 'sqlMessage', 'detail', 'where'];

/** An engine's dialect, with what all engines share: a bounded wait for a connection, checked values and a query log. */
export function guard(engine: Engine, timeout: number, logger: LoggerInterface | undefined): Dialect {
  const { dialect } = engine;
  return {
    createAdapter: () => dialect.createAdapter(),
    createIntrospector: (db) => dialect.createIntrospector(db),
    createQueryCompiler: () => dialect.createQueryCompiler(),
    createDriver: () => guardDriver(dialect.createDriver(), engine, timeout, logger),
  };
}

// Kysely's drivers know their connections by identity, so both are changed in place, not wrapped.
function guardDriver(driver: Driver, engine: Engine, timeout: number, logger: LoggerInterface | undefined): Driver {
  const turnstile = new Turnstile(engine.connections, timeout, () => {
    return new MicroError('DB_BUSY', `no database connection came free within ${timeout} ms.`, {
      details: { fix: 'inside a transaction, query through the transaction; else raise poolSize or timeout' },
    });
  });
  const guarded = new WeakSet<DatabaseConnection>();
  const acquire = driver.acquireConnection.bind(driver);
  const release = driver.releaseConnection.bind(driver);
  const destroy = driver.destroy.bind(driver);

  driver.acquireConnection = async () => {
    await turnstile.enter();
    try {
      const connection = await acquire();
      if (!guarded.has(connection)) guarded.add(guardConnection(connection, engine, logger));
      return connection;
    } catch (error) {
      turnstile.leave();
      throw unavailable(error, engine.address);
    }
  };
  driver.releaseConnection = (connection) => release(connection).finally(() => turnstile.leave());
  driver.destroy = async () => {
    // Taking every place lets the work that has begun finish first.
    await Promise.allSettled(Array.from({ length: engine.connections }, () => turnstile.enter()));
    await destroy();
  };
  return driver;
}

function guardConnection(connection: DatabaseConnection, engine: Engine, logger?: LoggerInterface): DatabaseConnection {
  const execute = connection.executeQuery.bind(connection);
  const stream = connection.streamQuery.bind(connection);
  const checked = (query: CompiledQuery): CompiledQuery => ({ ...query, parameters: toParameters(query, engine) });
  const report = ({ sql }: CompiledQuery, started: number, failed: boolean): void => {
    const duration = Math.round((performance.now() - started) * 100) / 100;
    logger?.debug(failed ? 'Query failed' : 'Query', { category: 'db', sql, duration });
  };

  connection.executeQuery = async <Row>(query: CompiledQuery): Promise<QueryResult<Row>> => {
    const started = performance.now();
    try {
      const ready = checked(query);
      const result = await (engine.attempt ? engine.attempt(() => execute<Row>(ready)) : execute<Row>(ready));
      report(query, started, false);
      return result;
    } catch (error) {
      report(query, started, true);
      throw discreet(error);
    }
  };
  connection.streamQuery = async function* <Row>(query: CompiledQuery, chunkSize?: number) {
    const started = performance.now();
    let failed = false;
    try {
      yield* stream<Row>(checked(query), chunkSize);
    } catch (error) {
      failed = true;
      throw discreet(error);
    } finally {
      report(query, started, failed);
    }
  };
  return connection;
}

function discreet(error: unknown): unknown {
  if (!(error instanceof Error) || error instanceof MicroError) return error;
  for (const field of REVEALING_FIELDS) {
    if (Object.hasOwn(error, field)) Object.defineProperty(error, field, { enumerable: false });
  }
  return error;
}
