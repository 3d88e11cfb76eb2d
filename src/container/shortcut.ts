import type { Node } from './node.js';
import type { Owner } from './owner.js';

const MAX_DEPTH = 16;

/**
 * Builds again a transient class that has been built before, where all below it are singletons or such classes too.
 * Nothing is then left to resolve, to wait for or to check.
 */
export function shortcutFor(node: Node, depth = 0): ((owner: Owner) => unknown) | undefined {
  const { plain: Type, slot } = node;
  if (slot.built) return () => slot.value;
  if (!Type || node.lifetime !== 'transient' || depth > MAX_DEPTH) return undefined;
  const parts = node.dependencies.map((next) => shortcutFor(next, depth + 1));
  if (!parts.every((part) => part !== undefined)) return undefined;
  const construct = constructorOf(Type, parts);
  return (owner) => {
    const service = construct(owner);
    owner.keep(service, node);
    return service;
  };
}

type Part = (owner: Owner) => unknown;

/** A call with its arguments written out needs no list. */
function constructorOf(Type: new (...args: unknown[]) => unknown, parts: Part[]): Part {
  const [a, b, c] = parts;
  if (!a) return () => new Type();
  if (!b) return (owner) => new Type(a(owner));
  if (!c) return (owner) => new Type(a(owner), b(owner));
  if (parts.length === 3) return (owner) => new Type(a(owner), b(owner), c(owner));
  return (owner) => new Type(...parts.map((part) => part(owner)));
}
