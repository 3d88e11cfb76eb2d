import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CompiledQuery, SqliteDialect, type Driver } from 'kysely';
import { importPeer, MicroError } from '../../contracts/index.js';
import { makeFolder } from '../../values/index.js';
import { unavailable } from '../errors.js';
import type { Engine, Settings } from './engine.js';
import { prepare, type NativeDatabase } from './sqlite-statement.js';

interface NativeModule {
  DatabaseSync: new (file: string) => NativeDatabase;
  StatementSync?: { prototype: object };
}

/** SQLITE_BUSY and SQLITE_BUSY_RECOVERY: the statement did nothing, and may succeed later. */
const BUSY: unknown[] = [5, 261];
/** SQLite's own wait blocks the process, so it is short, and `patiently` does the rest. */
const PRAGMAS = ['busy_timeout = 10', 'journal_mode = wal', 'synchronous = full', 'foreign_keys = on'];

class ImmediateDialect extends SqliteDialect {
  override createDriver(): Driver {
    const driver = super.createDriver();
    // A transaction that asks for the write lock only at its first write fails if another has written since it began.
    driver.beginTransaction = async (connection, { accessMode }) => {
      await connection.executeQuery(CompiledQuery.raw(accessMode === 'read only' ? 'begin' : 'begin immediate'));
    };
    return driver;
  }
}

/** Opens an SQLite file, creating it and its folder if need be. */
export async function open(url: string, { baseDir, timeout }: Settings): Promise<Engine> {
  const file = fileOf(url, baseDir);
  const { DatabaseSync } = await loadDriver();
  let opened: NativeDatabase | undefined;
  try {
    if (file !== ':memory:') makeFolder(path.dirname(file));
    const native = (opened = new DatabaseSync(file));
    for (const pragma of PRAGMAS) await patiently(async () => native.exec(`pragma ${pragma}`), timeout);
    const database = {
      prepare: (sql: string) => prepare(native, sql),
      close: () => native.close(),
      get inTransaction() {
        return native.isTransaction;
      },
    };
    return {
      dialect: new ImmediateDialect({ database }),
      address: file,
      connections: 1,
      stores: {},
      encode,
      attempt: (statement) => patiently(statement, timeout),
    };
  } catch (error) {
    opened?.close();
    throw unavailable(error, file);
  }
}

function fileOf(url: string, baseDir: string): string {
  const name = url.replace(/^sqlite:(\/\/)?/i, '');
  if (name === ':memory:') return name;
  if (name !== '' && !name.includes('?')) return path.resolve(baseDir, name);
  throw new MicroError('DB_URL_INVALID', 'an SQLite URL is a path, with no query.', {
    details: { fix: 'write sqlite:var/app.db, sqlite:/srv/app.db or sqlite::memory:' },
  });
}

async function loadDriver(): Promise<NativeModule> {
  const builtin = process.getBuiltinModule('node:sqlite') as NativeModule | undefined;
  // The first releases of node:sqlite cannot tell a statement's columns.
  if (builtin?.StatementSync && 'columns' in builtin.StatementSync.prototype) return builtin;
  const peer = await importPeer('@photostructure/sqlite', 'SQLite', () => import('@photostructure/sqlite'));
  return peer as unknown as NativeModule;
}

async function patiently<T>(statement: () => Promise<T>, timeout: number): Promise<T> {
  const deadline = performance.now() + timeout;
  for (;;) {
    try {
      return await statement();
    } catch (cause) {
      if (!BUSY.includes((cause as { errcode?: unknown }).errcode)) throw cause;
      if (performance.now() > deadline) {
        throw new MicroError('DB_BUSY', `another connection held SQLite's write lock for over ${timeout} ms.`, {
          details: { fix: 'keep transactions short, or raise timeout' },
          cause,
        });
      }
      await sleep(Math.random() * 30);
    }
  }
}

function encode(value: unknown): unknown {
  if (value instanceof Date) return value.toISOString();
  // The drivers bind a number as a float, which a text column would store as "5.0".
  return typeof value === 'boolean' || Number.isSafeInteger(value) ? BigInt(value as boolean | number) : value;
}
