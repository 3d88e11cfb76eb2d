import type { Kysely } from 'kysely';
import { importPeer } from '../../contracts/index.js';
import { checkHealth, connect, migrate } from '../../db/index.js';
import type { Logger } from '../../log/index.js';
import type { Purpose } from '../assemble.js';
import type { Assembly } from '../assembly.js';
import type { Setting } from '../xml/reader.js';
import { without, type Group } from '../xml/shape.js';

export const shape: Group = {
  about: 'The SQL database, which is the service "db".',
  keys: {
    enabled: 'boolean',
    url: 'string',
    migrations: 'modules',
    autoMigrate: 'boolean',
    ...without(connect.optionTable, 'logger', 'baseDir'),
  },
  needs: ['url'],
};

/** Connects. A relative SQLite path starts at the XML file. */
export function openDatabase({ values, places }: Setting, logger: Logger): Promise<Kysely<unknown>> {
  const { url, migrations: _migrations, autoMigrate: _autoMigrate, ...options } = values;
  return connect(url as string, { ...options, logger, baseDir: places.url!.origin!.directory });
}

/** Defines the service `db`, which is migrated before anything gets it. Gives the checks for readiness. */
export function defineDatabase(
  section: Setting,
  { container, needs }: Assembly,
  logger: Logger,
  purpose: Purpose,
): Record<string, () => unknown> {
  const { url, migrations, autoMigrate = true } = section.values;

  async function open(): Promise<Kysely<unknown>> {
    const db = await openDatabase(section, logger);
    try {
      if (migrations && autoMigrate) await migrate(db, migrations as string, { logger });
      return db;
    } catch (error) {
      await db.destroy();
      throw error;
    }
  }

  container.set('db', { factory: purpose === 'use' ? open : unconnected }).set('Kysely', { use: '{db}' });
  const db = needs.add<Kysely<unknown>>('db', section.entry);
  if (url !== undefined) connect.checkUrl(url as string);
  return { db: () => checkHealth(db()) };
}

/** A database that answers every query with no rows. */
async function unconnected(): Promise<Kysely<unknown>> {
  const kysely = await importPeer('kysely', 'A database', () => import('kysely'));
  return new kysely.Kysely({
    dialect: {
      createDriver: () => new kysely.DummyDriver(),
      createAdapter: () => new kysely.SqliteAdapter(),
      createQueryCompiler: () => new kysely.SqliteQueryCompiler(),
      createIntrospector: (db) => new kysely.SqliteIntrospector(db),
    },
  });
}
