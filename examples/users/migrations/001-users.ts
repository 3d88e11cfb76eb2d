import type { Kysely } from 'kysely';

export async function up(db: Kysely<{ users: Record<string, string> }>): Promise<void> {
  await db.schema
    .createTable('users')
    .addColumn('uid', 'varchar(24)', (column) => column.primaryKey())
    .addColumn('username', 'varchar(64)', (column) => column.notNull().unique())
    .addColumn('mail', 'varchar(254)')
    .addColumn('password_hash', 'varchar(255)')
    .execute();
  await db
    .insertInto('users')
    .values({ uid: '540f1fc9a641e6eb708b4618', username: 'demo', mail: 'demo@example.com' })
    .execute();
}

export async function down(db: Kysely<unknown>): Promise<void> {
  await db.schema.dropTable('users').execute();
}
