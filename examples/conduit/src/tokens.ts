import { Jwt } from 'micro-toolkit/auth';
import type { Database } from './database.js';

/** Signs and checks `Authorization: Token …`, with the given secret or else the one that the database was born with. */
export class Tokens extends Jwt {
  constructor(db: Database, secret = '') {
    const stored = async () => (await db.selectFrom('signing').select('secret').executeTakeFirstOrThrow()).secret;
    super({ secret: secret || stored, scheme: 'Token', lifetime: '7d' });
  }
}
