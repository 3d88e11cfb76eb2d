import type { Kysely } from 'kysely';
import { unavailable } from './errors.js';

/** Resolves if the database answers a query within `timeout` milliseconds, and rejects with the reason if not. */
export async function checkHealth<Schema>(db: Kysely<Schema>, timeout = 5000): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error(`no answer within ${timeout} ms`)), timeout);
  });
  try {
    await Promise.race([db.selectNoFrom((row) => row.lit(1).as('alive')).execute(), late]);
  } catch (error) {
    throw unavailable(error);
  } finally {
    clearTimeout(timer);
  }
}
