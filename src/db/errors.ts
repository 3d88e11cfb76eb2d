import { messageOf, MicroError } from '../contracts/index.js';

const SQLITE_DUPLICATES: unknown[] = [1555, 2067, 2579];

/** Whether a query failed on a unique or primary key, in any of the engines. */
export function isDuplicate(error: unknown): boolean {
  const { code, errcode } = Object(error) as { code?: unknown; errcode?: unknown };
  return code === '23505' || code === 'ER_DUP_ENTRY' || SQLITE_DUPLICATES.includes(errcode);
}

/** The error for a database that gives no connection. One that already says why is kept. */
export function unavailable(cause: unknown, address?: string): MicroError {
  if (cause instanceof MicroError) return cause;
  // A host with several addresses fails with an AggregateError, whose message is empty.
  const reason = messageOf(cause instanceof AggregateError ? cause.errors[0] : cause);
  return new MicroError('DB_UNAVAILABLE', `cannot reach the database: ${reason}.`, { details: { at: address }, cause });
}
