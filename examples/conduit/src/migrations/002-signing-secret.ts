import { randomBytes } from 'node:crypto';
import { sql, type Kysely } from 'kysely';

/** Each database gets a secret of its own, which every process that serves it then shares. */
export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`create table signing (secret text not null)`.execute(db);
  await sql`insert into signing values (${randomBytes(32).toString('hex')})`.execute(db);
}

export async function down(db: Kysely<unknown>): Promise<void> {
  await sql`drop table signing`.execute(db);
}
