import type { Class } from '../contracts/index.js';
import { type Entry, type Lifetime, nameOf } from './definition.js';
import { allBelow, inOrder, type Node } from './node.js';

/** One service of a graph, for listings. */
export interface ServiceDescription {
  readonly name: string;
  readonly type: string | undefined;
  /** What it is made with: the functions whose signatures a build needs. */
  readonly class: Class | undefined;
  readonly factory: Entry['factory'];
  readonly lifetime: Lifetime;
  readonly kind: Node['kind'];
  readonly defined: boolean;
  /** `service` is a place in the same list. */
  readonly dependencies: readonly { parameter: string; service: number }[];
}

/** The roots first, then all that they reach. A proxy and the service behind it are one item. */
export function describe(roots: readonly Node[]): ServiceDescription[] {
  const reached = inOrder(roots, allBelow);
  const targets = new Set(reached.map((node) => node.target));
  // What could not be planned at all has no slot. One service may have been planned more than once.
  const services = new Map(
    [...roots, ...reached].filter((it) => it.slot && !targets.has(it)).map((it) => [it.slot, it]),
  );
  const places = new Map([...services.keys()].map((slot, place) => [slot, place]));
  return Array.from(services.values(), (node) => {
    const { dependencies, labels } = node.target ?? node;
    return {
      name: nameOf(node.id),
      type: node.type && nameOf(node.type),
      class: node.entry?.use ?? node.type,
      factory: node.entry?.factory,
      lifetime: node.lifetime,
      kind: node.kind,
      defined: node.entry !== undefined && !node.entry.autowired,
      dependencies: dependencies.flatMap(({ slot }, index) =>
        places.has(slot) ? { parameter: labels[index]!, service: places.get(slot)! } : [],
      ),
    };
  });
}
