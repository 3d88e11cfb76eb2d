import type { Container as Inversify } from 'inversify';
import { MicroError } from '../contracts/index.js';
import { cycleError, Factories } from './cycles.js';
import { nameOf } from './definition.js';
import { inversifyNow } from './inversify.js';
import { inOrder, type Node } from './node.js';
import { Owner } from './owner.js';
import { shortcutFor } from './shortcut.js';

/** inversify takes a tree 500 levels deep for a cycle, so a chain of transients is resolved in pieces. */
const MAX_HEIGHT = 100;

/** Values pass through inversify in a box, since its `get` refuses a promise. */
type Box = [value: unknown];

/**
 * Builds planned services with inversify, one binding to each. Instances are kept here and not in inversify's scopes,
 * which remember a failure for good and know no request.
 */
export class Resolver {
  readonly owner = new Owner('container');
  readonly #factories = new Factories();
  readonly #bindings = new WeakMap<Node, { build?: symbol; fetch?: symbol; height: number }>();
  /** What is being constructed at this moment, outermost first. */
  readonly #constructing: Node[] = [];
  #inversify: Inversify | undefined;
  /** Who owns what inversify is building at this moment. It resolves a tree without yielding. */
  #current = this.owner;

  /** The service, or a promise of it. */
  resolve(node: Node, owner = this.owner): unknown {
    if (node.slot.built && !this.owner.disposed) return node.slot.value;
    this.#factories.ask(node);
    // Singletons are built from the bottom up, so that no chain of them is too deep.
    const waiting = inOrder([node], ({ slot, dependencies }) => (slot.built || slot.pending ? [] : dependencies));
    for (const next of waiting) if (next.lifetime === 'singleton' && next !== node) this.#fetch(next, owner);
    return this.#fetch(node, owner);
  }

  /** `resolve` for one node, with the work that is the same each time done once. */
  getter(node: Node): (owner?: Owner) => unknown {
    const { slot } = node;
    if (node.lifetime === 'singleton')
      return () => (slot.built && !this.owner.disposed ? slot.value : this.resolve(node));
    let quick: ((owner: Owner) => unknown) | undefined;
    return (owner = this.owner) => {
      if (quick && !owner.disposed) return quick(owner);
      const service = this.resolve(node, owner);
      if (slot.used) quick ??= shortcutFor(node) ?? ((by) => this.#fetch(node, by));
      return service;
    };
  }

  /** Drops the binding of a node that was planned for one use. */
  forget(node: Node): void {
    const key = this.#bindings.get(node)?.build;
    if (key) this.#inversify!.unbind(key);
  }

  #fetch(node: Node, owner: Owner): unknown {
    const { slot } = node;
    if (node.lifetime === 'singleton') return slot.home.resolver.#singleton(node);
    if (node.lifetime === 'transient') return this.#build(node, owner);
    const { services } = owner;
    if (!services) {
      throw new MicroError('CONTAINER_NO_SCOPE', `${nameOf(node.id)} exists only within a request.`, {
        details: { fix: 'take it as a parameter of an action, or of a request-scoped controller or service' },
      });
    }
    if (services.has(slot)) return services.get(slot);
    const service = this.#build(node, owner);
    if (!slot.perRequest) return service;
    services.set(slot, service);
    if (service instanceof Promise) {
      service.then(
        (value) => services.set(slot, value),
        () => services.delete(slot),
      );
    }
    return service;
  }

  #singleton(node: Node): unknown {
    const { slot } = node;
    if (this.owner.disposed) throw disposedError(node);
    if (slot.built) return slot.value;
    if (slot.pending) return slot.pending;
    slot.node = node;
    const store = (value: unknown): unknown => Object.assign(slot, { built: true, value, pending: undefined }).value;
    const service = this.#build(node, this.owner);
    if (!(service instanceof Promise)) return store(service);
    service.then(store, () => (slot.pending = undefined));
    return (slot.pending = service);
  }

  #build(node: Node, owner: Owner): unknown {
    if (owner.disposed) throw disposedError(node);
    if (node.dependencies.every(({ lifetime }) => lifetime === 'singleton')) {
      // They exist by now, or are on their way: there is nothing to resolve.
      const values = node.dependencies.map((next) => this.#fetch(next, owner));
      return this.#create(node, values, owner);
    }
    const outer = this.#current;
    this.#current = owner;
    try {
      const key = this.#bind(node, 'build');
      return this.#inversify!.get<Box>(key)[0];
    } finally {
      this.#current = outer;
    }
  }

  /** A node's `build` binding makes a new one from its dependencies. Its `fetch` binding heeds its lifetime. */
  #bind(node: Node, job: 'build' | 'fetch'): symbol {
    const inversify = (this.#inversify ??= new (inversifyNow().Container)());
    const binding = this.#bindingOf(node);
    if (binding[job]) return binding[job];
    const key = (binding[job] = Symbol(nameOf(node.id)));
    if (job === 'fetch') {
      inversify.bind<Box>(key).toResolvedValue(() => [this.#fetch(node, this.#current)]);
    } else {
      const keys = node.dependencies.map((next) => this.#bind(next, this.#bindingOf(next).height ? 'build' : 'fetch'));
      inversify.bind<Box>(key).toResolvedValue((...boxes: Box[]) => {
        const values = boxes.map(([value]) => value);
        return [this.#create(node, values, this.#current)];
      }, keys);
    }
    return key;
  }

  /** `height` counts the transients that inversify resolves in one piece from this node down. */
  #bindingOf(root: Node): { build?: symbol; fetch?: symbol; height: number } {
    const isNew = (node: Node): boolean => !this.#bindings.has(node);
    if (isNew(root)) {
      for (const node of inOrder([root], ({ dependencies }) => dependencies.filter(isNew))) {
        const below = node.dependencies.reduce((most, next) => Math.max(most, this.#bindings.get(next)!.height), 0);
        this.#bindings.set(node, { height: node.lifetime === 'transient' ? (below + 1) % MAX_HEIGHT : 0 });
      }
    }
    return this.#bindings.get(root)!;
  }

  #create(node: Node, values: unknown[], owner: Owner): unknown {
    const service = values.some((value) => value instanceof Promise)
      ? Promise.all(values).then((settled) => this.#construct(node, settled, owner))
      : this.#construct(node, values, owner);
    if (service instanceof Promise) owner.expect(service);
    return service;
  }

  #construct(node: Node, values: unknown[], owner: Owner): unknown {
    const isShared = node.lifetime === 'singleton' || node.slot.perRequest;
    const again =
      isShared || node.kind === 'external' ? this.#constructing.findIndex((at) => at.slot === node.slot) : -1;
    if (again >= 0) throw cycleError([...this.#constructing.slice(again), node].map(({ id }) => id));
    const mark = (service: unknown): unknown => ((node.slot.used = true), service);
    this.#constructing.push(node);
    try {
      const service =
        node.kind === 'factory' && node.lifetime === 'singleton'
          ? this.#factories.run(node, () => node.create(values, owner))
          : node.create(values, owner);
      return service instanceof Promise ? service.then(mark) : mark(service);
    } finally {
      this.#constructing.pop();
    }
  }
}

function disposedError(node: Node): MicroError {
  const summary = `cannot supply ${nameOf(node.id)}: its container or request has been disposed.`;
  return new MicroError('CONTAINER_DISPOSED', summary);
}
