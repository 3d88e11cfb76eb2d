import { messageOf, MicroError, type Scope } from '../contracts/index.js';
import { nameOf } from './definition.js';
import { allBelow, inOrder, type Node, type Slot } from './node.js';

type Disposable = Record<string | symbol, (() => unknown) | undefined>;

/** Holds what was built for a container or for one request, and disposes it. */
export class Owner implements Scope {
  /** A request's services, or promises of them. A container has none. */
  readonly services: Map<Slot, unknown> | undefined;
  disposed = false;
  #built: Map<Disposable, Node> | undefined;
  #pending: Set<Promise<unknown>> | undefined;
  #disposal: Promise<void> | undefined;

  constructor(kind: 'container' | 'request') {
    if (kind === 'request') this.services = new Map();
  }

  /** Remembers an instance if there is something to call on it in the end. */
  keep(instance: unknown, node: Node): void {
    const service = instance as Disposable | undefined;
    if (service?.[Symbol.asyncDispose] ?? service?.[Symbol.dispose] ?? node.destroyers[0]) {
      if (!this.#built?.has(service!)) (this.#built ??= new Map()).set(service!, node);
    }
  }

  /** Makes disposal wait for a service that is still being built. */
  expect(building: Promise<unknown>): void {
    const forget = (): unknown => this.#pending?.delete(building);
    (this.#pending ??= new Set()).add(building);
    building.then(forget, forget);
  }

  dispose(): Promise<void> {
    return (this.#disposal ??= this.#disposeAll());
  }

  async #disposeAll(): Promise<void> {
    while (this.#pending?.size) await Promise.allSettled(this.#pending);
    this.disposed = true;
    const failures: [Node, unknown][] = [];
    for (const [service, node] of this.#dependentsFirst()) {
      const disposer = service[Symbol.asyncDispose] ? Symbol.asyncDispose : Symbol.dispose;
      for (const method of new Set([...node.destroyers, disposer])) {
        try {
          await service[method]?.();
        } catch (error) {
          failures.push([node, error]);
        }
      }
    }
    this.#built = undefined;
    if (failures.length === 0) return;
    throw new MicroError('CONTAINER_DISPOSE_FAILED', 'not every service could be disposed.', {
      details: { failed: failures.map(([node, error]) => `${nameOf(node.id)}: ${messageOf(error)}`).join('\n') },
      cause: new AggregateError(failures.map(([, error]) => error)),
    });
  }

  /** The order of building is not enough: a lazy service is built after what depends on it. */
  #dependentsFirst(): [Disposable, Node][] {
    const built = [...(this.#built ?? [])];
    if (built.length < 2) return built;
    const order = inOrder(this.#built!.values(), (node) =>
      this.services && node.lifetime === 'singleton' ? [] : allBelow(node),
    );
    const ranks = new Map(order.map((node, rank) => [node.slot, rank]));
    return built.sort(([, a], [, b]) => ranks.get(a.slot)! - ranks.get(b.slot)!).reverse();
  }
}
