import { MicroError } from '../contracts/index.js';
import { nameOf } from './definition.js';
import { inOrder, type Node } from './node.js';
import type { Owner } from './owner.js';

export function asyncError(name: string, reason: string): MicroError {
  return new MicroError('CONTAINER_ASYNC', `${name} cannot be supplied at once: ${reason}.`, {
    details: { fix: 'use "await container.getAsync(…)" first' },
  });
}

/** A function that returns the service behind `node`. */
export function wrapperOf(node: Node, owner: Owner): () => unknown {
  const get = node.slot.home.resolver.getter(node.target!);
  return () => get(owner);
}

/** A proxy for the service behind `node`. A proxy cannot wait, so the async factories below it run first. */
export function lazyOf(node: Node, owner: Owner): unknown {
  const below = (next: Node): readonly Node[] => (next.slot.built ? [] : next.dependencies);
  const early = inOrder([node.target!], below)
    .filter((next) => next.async && next.lifetime === 'singleton' && !next.slot.built)
    // One that needs a proxy itself may be waiting for this very one.
    .filter((next) => !inOrder([next], below).some(({ target }) => target))
    .map((next) => node.slot.home.resolver.resolve(next));
  const proxy = proxyOf(node, wrapperOf(node, owner));
  return early.length > 0 ? Promise.all(early).then(() => proxy) : proxy;
}

function proxyOf(node: Node, get: () => unknown): object {
  let service: object | undefined;
  const real = (): object => {
    const built = service ?? get();
    if (built instanceof Promise) throw asyncError(`the lazy ${nameOf(node.id)}`, 'it needs an async factory');
    return (service = built as object);
  };
  const methods = new WeakMap<object, unknown>();
  return new Proxy(
    {},
    {
      get(_, key) {
        // Passing through a promise is no use of the service.
        if (key === 'then' && !service) return undefined;
        const value: unknown = Reflect.get(real(), key);
        if (typeof value !== 'function' || key === 'constructor' || Object.hasOwn(real(), key)) return value;
        // Private fields and built-in classes work only on the instance itself.
        if (!methods.has(value)) methods.set(value, value.bind(real()));
        return methods.get(value);
      },
      set: (_, key, value) => Reflect.set(real(), key, value),
      has: (_, key) => Reflect.has(real(), key),
      deleteProperty: (_, key) => Reflect.deleteProperty(real(), key),
      defineProperty: (_, key, descriptor) => Reflect.defineProperty(real(), key, descriptor),
      ownKeys: () => Reflect.ownKeys(real()),
      getOwnPropertyDescriptor(_, key) {
        const descriptor = Reflect.getOwnPropertyDescriptor(real(), key);
        return descriptor && { ...descriptor, configurable: true };
      },
      getPrototypeOf: () => (service ? Reflect.getPrototypeOf(service) : (node.type?.prototype ?? Object.prototype)),
    },
  );
}
