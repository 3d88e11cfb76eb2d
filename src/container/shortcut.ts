import type { Node } from './node.js';
import type { Owner } from './owner.js';

/** Builds a transient class whose dependencies are all singletons that exist, with nothing left to resolve. */
export function shortcutFor(node: Node): ((owner: Owner) => unknown) | undefined {
  const { plain: Type, dependencies } = node;
  if (!Type || node.lifetime !== 'transient' || !dependencies.every(({ slot }) => slot.built)) return undefined;
  const values = dependencies.map(({ slot }) => slot.value);
  return (owner) => {
    const service = new Type(...values);
    owner.keep(service, node);
    return service;
  };
}
