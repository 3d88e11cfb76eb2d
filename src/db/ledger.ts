import { MysqlAdapter, sql, SqliteAdapter, type Kysely } from 'kysely';
import { messageOf, MicroError } from '../contracts/index.js';
import { byName, type Migration, type MigrationContext } from './migration-files.js';

// The table and the locks are those of Kysely's own migrator, so its tools see the same history.
const TABLE = 'kysely_migration';
const LOCK = { lockTable: 'kysely_migration_lock', lockRowId: 'migration_lock' };

type Database = Kysely<{ [TABLE]: { name: string; timestamp: string } }>;

const FIND_TABLE = {
  sqlite: sql`select 1 from sqlite_master where name = ${TABLE}`,
  postgres: sql`select 1 where to_regclass(${TABLE}) is not null`,
  mysql: sql`select 1 from information_schema.tables where table_schema = database() and table_name = ${TABLE}`,
};

/** A database's record of its migrations, and the lock under which that record changes. */
export class Ledger {
  readonly #db: Database;
  readonly #engine: MigrationContext['engine'];

  constructor(db: Database) {
    const { adapter } = db.getExecutor();
    this.#db = db;
    this.#engine = adapter instanceof SqliteAdapter ? 'sqlite' : adapter instanceof MysqlAdapter ? 'mysql' : 'postgres';
  }

  /** When each migration was applied, the earliest first. */
  async read(): Promise<Map<string, Date>> {
    if (!(await this.#exists())) return new Map();
    const rows = await this.#db.selectFrom(TABLE).selectAll().execute();
    const entries = rows.map(({ name, timestamp }) => [name, new Date(timestamp)] as const);
    return new Map(entries.sort(([a, first], [b, second]) => +first - +second || byName(a, b)));
  }

  async add(name: string): Promise<void> {
    if (!(await this.#exists())) {
      await this.#db.schema
        .createTable(TABLE)
        .addColumn('name', 'varchar(255)', (column) => column.notNull().primaryKey())
        .addColumn('timestamp', 'varchar(255)', (column) => column.notNull())
        .execute();
    }
    // The times give the order, so they must rise even where clocks disagree.
    const last = [...(await this.read()).values()].at(-1)?.getTime() ?? 0;
    const timestamp = new Date(Math.max(Date.now(), last + 1)).toISOString();
    await this.#db.insertInto(TABLE).values({ name, timestamp }).execute();
  }

  async remove(name: string): Promise<void> {
    await this.#db.deleteFrom(TABLE).where('name', '=', name).execute();
  }

  /** Runs a migration's `up` or `down`. */
  async run(step: Migration['up']): Promise<void> {
    await step(this.#db as never, { engine: this.#engine });
    if (this.#engine !== 'sqlite') return;
    const [broken] = (await sql<{ table: string; parent: string }>`pragma foreign_key_check`.execute(this.#db)).rows;
    if (broken) throw new Error(`it leaves a row of "${broken.table}" whose row in "${broken.parent}" is gone`);
  }

  /** Runs `work` in a transaction, while no other process migrates. A failure is blamed on the migration `name`. */
  async change<T>(name: string, work: (locked: Ledger) => Promise<T>): Promise<T> {
    const transact = (db: Database): Promise<T> => db.transaction().execute((trx) => work(new Ledger(trx)));
    const lock = this.#engine === 'sqlite' ? underWriteLock : underSessionLock;
    try {
      return await this.#db.connection().execute((db) => lock(db, transact));
    } catch (cause) {
      const state =
        this.#engine === 'mysql'
          ? 'MySQL commits each change of schema at once: undo by hand those that this migration made'
          : 'it was rolled back; the migrations before it stay applied';
      throw new MicroError('DB_MIGRATION_FAILED', `the migration "${name}" failed: ${messageOf(cause)}`, {
        details: { state },
        cause,
      });
    }
  }

  async #exists(): Promise<boolean> {
    return (await FIND_TABLE[this.#engine].execute(this.#db)).rows.length > 0;
  }
}

async function underSessionLock<T>(db: Database, transact: (db: Database) => Promise<T>): Promise<T> {
  const { adapter } = db.getExecutor();
  await adapter.acquireMigrationLock(db, LOCK);
  try {
    return await transact(db);
  } finally {
    // This fails only with the connection, whose end releases the lock too.
    await adapter.releaseMigrationLock(db, LOCK).catch(() => {});
  }
}

/** In SQLite the transaction is the lock. Another process may hold it for as long as its migration takes. */
async function underWriteLock<T>(db: Database, transact: (db: Database) => Promise<T>): Promise<T> {
  // SQLite alters a table by copying and dropping it. With foreign keys on, the drop would cascade.
  await sql`pragma foreign_keys = off`.execute(db);
  try {
    for (;;) {
      try {
        return await transact(db);
      } catch (error) {
        const { code, cause } = error as MicroError;
        // With no cause it is a wait for our own connection, which would never end.
        if (code !== 'DB_BUSY' || cause === undefined) throw error;
      }
    }
  } finally {
    await sql`pragma foreign_keys = on`.execute(db);
  }
}
