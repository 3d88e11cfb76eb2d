import type { Class } from '../contracts/index.js';
import type { ClassSignature, ReadOptions, Signature } from './model.js';
import { outlineOf, type Callable } from './text.js';

/** What a class takes and offers. */
export function readClass(target: Class, options: ReadOptions = {}): ClassSignature {
  const parent = Object.getPrototypeOf(target) as Class;
  const inherited = parent.prototype ? readClass(parent, options) : undefined;
  const methods = new Map(inherited?.methods);
  for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(target.prototype))) {
    if (typeof value !== 'function' || name.startsWith('_') || name in Object.prototype) continue;
    methods.set(name, readFunction(value as Callable));
  }
  return { name: target.name, parameters: outlineOf(target)?.parameters ?? inherited?.parameters ?? [], methods };
}

/** What a function takes and returns. */
export function readFunction(target: Callable, _options: ReadOptions = {}): Signature {
  return { parameters: outlineOf(target)?.parameters ?? [] };
}

/** Reads many signatures at once, so that later reads are free. */
export async function prepareSignatures(_targets: Iterable<Callable>, _options: ReadOptions = {}): Promise<void> {}
