import type { SqliteStatement } from 'kysely';
import { MicroError } from '../../contracts/index.js';
import { exactInteger } from './engine.js';

type Row = Record<string, unknown>;

/** As much of node:sqlite's `DatabaseSync` as is used here. */
export interface NativeDatabase {
  readonly isTransaction: boolean;
  exec(sql: string): void;
  close(): void;
  prepare(sql: string): {
    setReadBigInts(enabled: boolean): void;
    columns(): { name: string; type: string | null }[];
    run(...values: unknown[]): { changes: number | bigint; lastInsertRowid: number | bigint };
    all(...values: unknown[]): Row[];
    iterate(...values: unknown[]): Iterable<Row>;
  };
}

const QUOTED_OR_COMMENT = /'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|--.*|\/\*[^]*?(?:\*\/|$)/g;
const INSTANT = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d(?:\.\d+)?)(Z|[+-]\d\d:\d\d)?$/;

/** A statement as Kysely expects it, which gives rows in the types that their columns declare. */
export function prepare(database: NativeDatabase, sql: string): SqliteStatement {
  if (sql.includes(';') && /;\s*[^\s;]/.test(sql.replace(QUOTED_OR_COMMENT, ' '))) return script(database, sql);
  const statement = database.prepare(sql);
  statement.setReadBigInts(true);
  const columns = statement.columns().map(({ name, type }) => [name, readerOf(type ?? '')] as const);
  const read = (native: Row): Row => {
    const row = { ...native };
    for (const [name, reader] of columns) row[name] = reader(native[name]);
    return row;
  };
  return {
    reader: columns.length > 0,
    run: (values) => statement.run(...values),
    all: (values) => statement.all(...values).map(read),
    *iterate(values) {
      for (const row of statement.iterate(...values)) yield read(row);
    },
  };
}

/** Several statements in one text, of which SQLite's `prepare` would run the first and drop the rest. */
function script(database: NativeDatabase, sql: string): SqliteStatement {
  const refuse = (): never => {
    throw new MicroError('DB_SEVERAL_STATEMENTS', 'a query that takes values must be a single statement.', {
      details: { at: sql.slice(0, 200), fix: 'run each statement by itself' },
    });
  };
  const run: SqliteStatement['run'] = (values) => {
    if (values.length > 0) refuse();
    try {
      database.exec(sql);
    } catch (error) {
      // Some statements may have run, so a busy script must not be tried again.
      if ((error as { errcode?: unknown }).errcode !== 5) throw error;
      throw new MicroError('DB_BUSY', "another connection holds SQLite's write lock.", {
        details: { fix: 'run several statements inside a transaction, which waits for the lock' },
        cause: error,
      });
    }
    return { changes: 0, lastInsertRowid: 0 };
  };
  return { reader: false, run, all: refuse, iterate: refuse };
}

function readerOf(declared: string): (value: unknown) => unknown {
  if (/^bool/i.test(declared)) return readBoolean;
  return /^(timestamp|datetime)/i.test(declared) ? readInstant : readPlain;
}

function readPlain(value: unknown): unknown {
  if (typeof value === 'bigint') return exactInteger(value);
  return value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.byteLength) : value;
}

function readBoolean(value: unknown): unknown {
  return value === 0n || value === 1n ? value === 1n : readPlain(value);
}

function readInstant(value: unknown): unknown {
  const [, day, time, zone = 'Z'] = (typeof value === 'string' && INSTANT.exec(value)) || [];
  const date = day === undefined ? undefined : new Date(`${day}T${time}${zone}`);
  return date && !Number.isNaN(date.getTime()) ? date : readPlain(value);
}
