import type * as Inversify from 'inversify';
import libraries from './libraries.cjs';

let library: typeof Inversify | undefined;

/** inversify takes longer to load than all the rest of a start, so it is loaded only for work that it has to do. */
export function inversifyNow(): typeof Inversify {
  return (library ??= libraries.inversify());
}

/** Loads it ahead of time, so that no request has to. */
export async function loadInversify(): Promise<void> {
  library ??= await import('inversify');
}
