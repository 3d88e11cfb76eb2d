import { sql } from 'kysely';
import type { Database } from './database.js';

export class Tags {
  constructor(private readonly db: Database) {}

  /** Lists the tags in use, the most popular first. */
  async get(): Promise<{ tags: string[] }> {
    const tags = this.db.selectFrom('tags').select('name').groupBy('name');
    const rows = await tags
      .orderBy(sql`count(*)`, 'desc')
      .orderBy('name')
      .execute();
    return { tags: rows.map(({ name }) => name) };
  }
}
