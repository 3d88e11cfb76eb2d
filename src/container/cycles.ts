import type { AsyncLocalStorage } from 'node:async_hooks';
import { MicroError, type ServiceId } from '../contracts/index.js';
import { nameOf } from './definition.js';
import { inOrder, type Node } from './node.js';

export function pathOf(ids: readonly ServiceId[]): string {
  return ids.map(nameOf).join(' → ');
}

export function cycleError(ids: readonly ServiceId[]): MicroError {
  return new MicroError('CONTAINER_CYCLE', `these services need each other: ${pathOf(ids)}.`, {
    details: { fix: 'move what they share to a third service, or make one of them lazy and use it only later' },
  });
}

/** Finds the cycles that no plan shows: those of factories that ask the container for a service themselves. */
export class Factories {
  #context: AsyncLocalStorage<Node> | undefined;
  /** The factories that have not finished, and what each has asked for. */
  readonly #running = new Map<Node, Node[]>();

  run(node: Node, factory: () => unknown): unknown {
    this.#context ??= new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)();
    this.#running.set(node, []);
    const finish = (): void => {
      this.#running.delete(node);
      // While it is on, every promise of the process pays for it.
      if (this.#running.size === 0) this.#context!.disable();
    };
    let result: unknown;
    try {
      return (result = this.#context.run(node, factory));
    } finally {
      if (result instanceof Promise) result.then(finish, finish);
      else finish();
    }
  }

  /** Throws if the factory that is asking would wait for itself. */
  ask(wanted: Node): void {
    const asker = this.#running.size > 0 ? this.#context!.getStore() : undefined;
    if (!asker || !this.#running.has(asker)) return;
    const cameFrom = new Map<Node, Node | undefined>([[wanted, undefined]]);
    const awaited = inOrder([wanted], (node) => {
      const below = node.slot.built ? [] : [...node.dependencies, ...(this.#running.get(node.slot.node!) ?? [])];
      for (const next of below) if (!cameFrom.has(next)) cameFrom.set(next, node);
      return below;
    });
    const path: ServiceId[] = [];
    for (let at = awaited.find((node) => node.slot === asker.slot); at; at = cameFrom.get(at)) path.push(at.id);
    if (path.length > 0) throw cycleError([asker.id, ...path.reverse()]);
    this.#running.get(asker)!.push(wanted);
  }
}
