import type { Class, MicroError, ServiceId } from '../contracts/index.js';
import type { Entry, Lifetime } from './definition.js';
import type { Owner } from './owner.js';
import type { Registry } from './registry.js';

/** One service in a planned graph. Planning fills it in, and it does not change afterwards. */
export class Node {
  /** What `create` is given, in order. */
  readonly dependencies: Node[] = [];
  /** The parameter that each dependency fills. */
  readonly labels: string[] = [];
  /** The registries whose definitions shape it. The innermost keeps its instance. */
  readonly uses = new Set<Registry>();
  readonly problems: MicroError[] = [];
  /** Whether it, or something that it needs, has a problem. */
  broken = false;
  /** Whether building it takes inversify: somewhere below it is a service that is no singleton. */
  nested = false;
  /** Makes the service, or a promise of it. */
  create: (values: readonly unknown[], owner: Owner) => unknown = () => undefined;
  /** The class, where `create` does nothing but pass the dependencies to its constructor. */
  plain: (new (...args: unknown[]) => unknown) | undefined;
  type: Class | undefined;
  /** For a proxy or wrapper, the service behind it. */
  target: Node | undefined;
  /** Whether its factory is declared `async`. */
  async = false;
  /** The methods marked `@preDestroy`. */
  destroyers: readonly (string | symbol)[] = [];
  /** The entry and the place that hold its instance. Set for every node that has no problem. */
  slot!: Slot;

  constructor(
    readonly id: ServiceId,
    readonly kind: Entry['kind'] | 'lazy' | 'external',
    public lifetime: Lifetime,
    readonly entry?: Entry,
  ) {}

  /** Adds a dependency, and gives its place among the values. */
  need(node: Node, label: string): number {
    for (const registry of node.uses) this.uses.add(registry);
    this.broken ||= node.broken;
    this.nested ||= node.nested || node.lifetime !== 'singleton';
    this.labels.push(label);
    return this.dependencies.push(node) - 1;
  }
}

/** The state of a service. It outlives plans, which are made again whenever a definition changes. */
export class Slot {
  /** Whether a singleton is there, in `value`. */
  built = false;
  value: unknown;
  pending: Promise<unknown> | undefined;
  /** The node that it was built from, once that has been tried. */
  node: Node | undefined;
  /** Whether it has been built before, whatever its lifetime. */
  used = false;

  constructor(
    readonly home: Registry,
    /** One instance for each request, as opposed to a transient that needs a request-scoped service. */
    readonly perRequest = false,
  ) {}
}

/** What a node needs now, and what it will need later through a proxy or wrapper. */
export function allBelow(node: Node): readonly Node[] {
  return node.target ? [node.target] : node.dependencies;
}

/** All that can be reached from `roots`, each after what it leads to. It keeps its own stack, for deep chains. */
export function inOrder(roots: Iterable<Node>, below: (node: Node) => readonly Node[]): Node[] {
  const seen = new Set<Node>();
  const order: Node[] = [];
  const stack: [Node | undefined, Iterator<Node, undefined>][] = [[undefined, roots[Symbol.iterator]()]];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const { value: next } = top[1].next();
    if (!next) {
      stack.pop();
      if (top[0]) order.push(top[0]);
    } else if (!seen.has(next)) {
      seen.add(next);
      stack.push([next, below(next).values()]);
    }
  }
  return order;
}
