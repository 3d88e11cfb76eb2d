import { MicroError, type Class } from '../contracts/index.js';
import { classRead } from './classes.js';
import { functionRead, needsNoTypes } from './functions.js';
import { locateAll, unwrapped } from './locate/inspect.js';
import type { Read } from './memory.js';
import type { ClassSignature, ReadOptions, Signature } from './model.js';
import { originOf } from './origin.js';
import { prepareCatalogs } from './stored/sources.js';
import type { Callable } from './text.js';

/** What a class takes and offers. */
export function readClass(target: Class, options: ReadOptions = {}): ClassSignature {
  return demanded(classRead(target), options);
}

/** What a function takes and returns. */
export function readFunction(target: Callable, options: ReadOptions = {}): Signature {
  return demanded(functionRead(target), options);
}

/** Reads the sources of many classes and functions in one child process, so that later reads are free. */
export async function prepareSignatures(targets: Iterable<Callable>, _options: ReadOptions = {}): Promise<void> {
  const wanted = [...new Set(targets)].map(unwrapped).filter((target) => !needsNoTypes(target));
  locateAll(wanted);
  const sources = wanted.flatMap((target) => {
    try {
      const origin = originOf(target);
      return origin.kind === 'source' ? [origin.source] : [];
    } catch {
      // The read that follows reports it, for the route or the service that it belongs to.
      return [];
    }
  });
  await prepareCatalogs(sources);
}

function demanded<T>({ signature, untyped }: Read<T>, { requireSignatures }: ReadOptions): T {
  if (!requireSignatures || untyped === undefined) return signature;
  throw new MicroError('SIGNATURE_REQUIRED', `${untyped} has no types, and requireSignatures is on.`, {
    details: { fix: 'declare it with defineSignature or, if it is TypeScript, run `micro-toolkit signatures`' },
  });
}
