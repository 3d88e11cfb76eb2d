import { type Class, messageOf, MicroError, type ServiceId } from '../contracts/index.js';
import type { ReadOptions } from '../signature/index.js';
import { nearest } from '../values/index.js';
import { cycleError, pathOf } from './cycles.js';
import { decorationsOf } from './decorators.js';
import { type Entry, type Lifetime, nameOf } from './definition.js';
import { inherit } from './inheritance.js';
import { lazyOf, wrapperOf } from './lazy.js';
import { find } from './lookup.js';
import { allBelow, inOrder, Node } from './node.js';
import { planRecipe } from './recipe.js';
import { classOf, type Found, type Registry } from './registry.js';
import { first, type Steps } from './steps.js';

/** The nearest defined service on the path of each problem. */
export const owners = new WeakMap<MicroError, ServiceId>();

/** One pass over the graph, from definitions to nodes. It builds nothing, and notes problems instead of stopping. */
export class Planner {
  readonly #path: Node[] = [];
  readonly #open = new Map<Entry, number>();
  readonly #planned = new Map<Registry, { version: number; nodes: Map<Entry, Node> }>();
  /** The services behind proxies and wrappers. They are planned last, so that a cycle through one is none. */
  readonly #later: (() => Steps<unknown>)[] = [];

  constructor(readonly options: ReadOptions) {}

  /** Plans each of `roots` to the end, and keeps the plans if all are sound. */
  *plan(roots: readonly Steps<Node>[]): Steps<{ nodes: Node[]; problems: MicroError[] }> {
    const nodes: Node[] = [];
    for (const root of roots) nodes.push(yield* root);
    for (const steps of this.#later) yield steps();
    const planned = [...this.#planned];
    const isSound = [nodes, ...planned.map(([, { nodes }]) => [...nodes.values()])]
      .flat()
      .every((node) => !node.broken && !node.target?.broken);
    if (!isSound) return { nodes, problems: inOrder(nodes, allBelow).flatMap((node) => node.problems) };
    for (const [registry, { version, nodes }] of planned) {
      if (registry.version === version) for (const [entry, node] of nodes) registry.plans.set(entry, node);
    }
    return { nodes, problems: [] };
  }

  /** The node of an id, as seen from a registry. A class with no definition is autowired. */
  *service(id: ServiceId, from: Registry): Steps<Node> {
    const found = find(id, from) ?? (typeof id === 'function' ? from.autowire(id) : undefined);
    if (found) return yield* this.found(found, from);
    const names = [...from.chain()].flatMap(({ entries }) => [...entries.keys()]);
    const close = nearest(nameOf(id), names.map(nameOf));
    const fix = close && close !== id ? `did you mean "${close}"?` : 'define it with container.set(…)';
    const summary = `no service is defined as "${nameOf(id)}".`;
    return this.#failed(id, new MicroError('CONTAINER_UNKNOWN_SERVICE', summary, { details: { fix } }));
  }

  *found(found: Found | Node, seenFrom: Registry): Steps<Node> {
    if (found instanceof Node) return found;
    const { entry, registry } = found;
    // What a parent container shares must not depend on which of its children asked first.
    const isParents = registry.top !== seenFrom.top && !entry.autowired && entry.lifetime !== 'transient';
    const from = isParents ? registry : seenFrom;
    if (!this.#planned.has(from)) this.#planned.set(from, { version: from.version, nodes: new Map() });
    const { nodes } = this.#planned.get(from)!;
    const state = from.stateOf(entry);
    const known = nodes.get(entry) ?? (state?.built ? state.node : from.plans.get(entry));
    if (known) return known;
    const start = this.#open.get(entry);
    if (start !== undefined) {
      return this.#failed(entry.id, cycleError([...this.#path.slice(start).map(({ id }) => id), entry.id]));
    }
    const node = yield* first(this.fresh(found, from));
    nodes.set(entry, node);
    return node;
  }

  /** Plans an entry anew. */
  *fresh(found: Found, from: Registry): Steps<Node> {
    const entry = inherit(found.entry, from);
    const lifetime = entry.lifetime ?? decoratedLifetime(entry.use) ?? 'singleton';
    const service = (): Steps<Node> => this.#recipe(found, entry, lifetime, from);
    if (!entry.lazy && !entry.wrap) return yield* service();
    const node = new Node(entry.id, 'lazy', lifetime, found.entry);
    node.type = classOf(entry);
    node.create = (_, owner) => (entry.lazy ? lazyOf : wrapperOf)(node, owner);
    node.uses.add(found.registry);
    if (lifetime !== 'transient' && from === found.registry.top) {
      this.#later.push(function* () {
        node.target = yield* service();
      });
    } else {
      // Here the lifetime or the home depends on what lies behind it.
      node.target = yield* service();
      node.lifetime = node.target.lifetime;
      node.broken = node.target.broken;
      for (const registry of node.target.uses) node.uses.add(registry);
    }
    node.slot = homeOf(node).slot(found.entry, 'lazy', lifetime === 'request');
    return node;
  }

  /** Notes a problem of the service that is being planned, with the path that led to it. */
  report(error: unknown, node = this.#path.at(-1)!): void {
    const { code, summary, details } =
      error instanceof MicroError
        ? error
        : new MicroError('CONTAINER_IMPORT_FAILED', `cannot plan ${nameOf(node.id)}: ${messageOf(error)}`);
    const path = [...this.#path.filter((at) => at !== node), node].map(({ id }) => id);
    const neededBy = path.length > 1 && !summary.includes(pathOf(path)) ? pathOf(path) : undefined;
    const cause = error instanceof MicroError ? error.cause : error;
    const options = { details: { 'needed by': neededBy, ...details }, ...(cause !== undefined && { cause }) };
    const problem = new MicroError(code, summary, options);
    owners.set(problem, (this.#path.findLast(({ entry }) => !entry?.autowired) ?? node).id);
    node.problems.push(problem);
    node.broken = true;
  }

  *#recipe(found: Found, entry: Entry, lifetime: Lifetime, from: Registry): Steps<Node> {
    const node = new Node(entry.id, entry.kind, lifetime, found.entry);
    const inner = from.within(found.entry, entry.services);
    this.#open.set(found.entry, this.#path.push(node) - 1);
    try {
      yield* planRecipe({ planner: this, node, from: inner }, entry);
    } catch (error) {
      this.report(error);
    }
    // Another name for a service lives as long as that service does.
    const isAlias = entry.kind === 'alias' && entry.calls.length === 0 && !entry.lifetime;
    if (isAlias && node.dependencies[0]?.lifetime !== 'singleton') node.lifetime = 'transient';
    const scoped = node.dependencies.find((next) => next.lifetime === 'request');
    if (scoped && node.lifetime === 'singleton') this.report(scopeError(node, scoped));
    else if (scoped) node.lifetime = 'request';
    this.#path.pop();
    this.#open.delete(found.entry);
    if (inner !== from) node.uses.delete(inner);
    node.uses.add(found.registry);
    node.slot = homeOf(node).slot(found.entry, 'service', lifetime === 'request');
    return node;
  }

  #failed(id: ServiceId, error: MicroError): Node {
    const node = new Node(id, 'external', 'transient');
    this.report(error, node);
    return node;
  }
}

function homeOf(node: Node): Registry {
  return [...node.uses].reduce((home, registry) => (registry.depth > home.depth ? registry : home));
}

function decoratedLifetime(type: Class | undefined): Lifetime | undefined {
  const scope = type && decorationsOf(type)?.scope;
  // inversify's "Request" means one call of `get`, and has nothing to do with HTTP.
  return scope && (scope === 'Singleton' ? 'singleton' : 'transient');
}

function scopeError(node: Node, scoped: Node): MicroError {
  const path = [node];
  for (let next: Node | undefined = scoped; next;) {
    path.push(next);
    next = next.slot.perRequest
      ? undefined
      : (next.target ?? next).dependencies.find(({ lifetime }) => lifetime === 'request');
  }
  const [name, last] = [nameOf(node.id), nameOf(path.at(-1)!.id)];
  return new MicroError(
    'CONTAINER_SCOPE_MISMATCH',
    `the singleton ${name} would keep one request's ${last} for good.`,
    {
      details: {
        path: pathOf(path.map(({ id }) => id)),
        fix: `define ${name} with scope: 'request', or take ${last} as a parameter of an action`,
      },
    },
  );
}
