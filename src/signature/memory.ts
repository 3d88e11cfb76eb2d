import { declarationRevision } from './declared.js';
import type { Callable } from './text.js';

/** A signature, with the name of the first of its functions that only the text vouches for. */
export interface Read<T> {
  readonly signature: T;
  readonly untyped?: string;
}

/** Makes a reader answer from memory, until something new is declared. */
export function remembering<K extends Callable, T>(read: (target: K) => Read<T>): (target: K) => Read<T> {
  const memory = new WeakMap<K, Read<T> & { revision: number }>();
  return (target) => {
    const revision = declarationRevision();
    if (memory.get(target)?.revision !== revision) memory.set(target, { ...read(target), revision });
    return memory.get(target)!;
  };
}
