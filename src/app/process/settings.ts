import type { Entry } from '../../config/index.js';
import { MicroError } from '../../contracts/index.js';
import { readDuration, readInteger } from '../../values/index.js';

// These read <http> by themselves, because a primary process has no use for the rest of it.

const MOST_WORKERS = 1024;
const DEFAULT_GRACE = 10_000;
/** What a stop may take beyond the router's grace time, to dispose services and flush logs. */
const CLEAN_UP_TIME = 20_000;

/** How many processes an environment asks for. */
export function workersOf(top: Entry): number {
  const entry = top.find('http.workers');
  if (!entry || entry.unresolved) return 1;
  if (entry.value === 'auto') return process.getBuiltinModule('node:os').availableParallelism();
  const count = typeof entry.value === 'string' ? readInteger(entry.value) : undefined;
  if (count && count >= 1 && count <= MOST_WORKERS) return count;
  throw new MicroError('APP_INVALID_ENTRY', `${entry.path} must be "auto", or a number from 1 to ${MOST_WORKERS}.`, {
    details: entry.details(),
  });
}

/** How long a process may take to stop, in milliseconds. */
export function patienceOf(top?: Entry): number {
  const grace = readDuration(String(top?.find('http.grace')?.value)) ?? DEFAULT_GRACE;
  // A timer holds no more than 31 bits.
  return Math.min(grace + CLEAN_UP_TIME, 2 ** 30);
}
