import type { Entry } from '../config/index.js';
import type { Container } from '../container/index.js';
import { MicroError, type Provider, type ServiceId } from '../contracts/index.js';
import { placed, type Problems } from './xml/problems.js';

/** Gives a service that a section refers to. */
export interface Need<T> {
  (): T;
  /** The service, if it has been asked for. */
  built(): T | undefined;
}

interface Demand {
  readonly id: ServiceId;
  readonly entry: Entry;
  readonly method: string | undefined;
  service?: unknown;
}

/**
 * The services that the sections themselves use: middleware, adapters, hooks, the database. None is built before the
 * router starts, which leaves a test the time to swap any of them.
 */
export class Needs {
  readonly #demands: Demand[] = [];
  readonly #sequels: (() => void)[] = [];
  #building: Promise<void> | undefined;

  constructor(private readonly container: () => Container) {}

  get ids(): ServiceId[] {
    return this.#demands.map(({ id }) => id);
  }

  /** Notes that `entry` uses a service, which must have `method`. */
  add<T>(id: ServiceId, entry: Entry, method?: string): Need<T> {
    const demand: Demand = { id, entry, method };
    this.#demands.push(demand);
    const get = (): T => (demand.service ??= this.container().get(id)) as T;
    return Object.assign(get, { built: () => demand.service as T | undefined });
  }

  /** Notes work that has to wait until they are built. */
  afterwards(work: () => void): void {
    this.#sequels.push(work);
  }

  /** Builds them, once. After a failure, the next call tries again. */
  build(): Promise<void> {
    return (this.#building ??= this.#build().catch((error: unknown) => {
      this.#building = undefined;
      throw error;
    }));
  }

  /** Reports what would keep them from being built, and builds none. */
  async check(problems: Problems): Promise<void> {
    for (const demand of this.#demands) {
      const found = await this.container().problems(demand.id);
      for (const problem of found) problems.add(problem, demand.entry);
      if (found.length > 0) continue;
      const type = (await problems.attempt(demand.entry, () => this.#provider(demand)))?.type;
      // A method may also be a field, which only the class's text shows.
      const { method } = demand;
      if (method && type && !(method in type.prototype) && !mentions(type, method))
        problems.add(lacking(demand), demand.entry);
    }
  }

  async #build(): Promise<void> {
    for (const demand of this.#demands) {
      try {
        demand.service ??= await (await this.#provider(demand)).get();
        if (demand.method && typeof Object(demand.service)[demand.method] !== 'function') throw lacking(demand);
      } catch (error) {
        throw placed(error, demand.entry);
      }
    }
    for (; this.#sequels.length > 0; this.#sequels.shift()) this.#sequels[0]!();
  }

  async #provider({ id }: Demand): Promise<Provider> {
    const provider = await this.container().provider(id);
    if (provider.lifetime !== 'request') return provider;
    throw new MicroError(
      'APP_INVALID_ENTRY',
      `${nameOf(id)} is request-scoped, and here one instance serves all requests.`,
    );
  }
}

function mentions(type: unknown, word: string): boolean {
  return (
    typeof type === 'function' &&
    (String(type)
      .split(/[^\w$]+/)
      .includes(word) ||
      mentions(Object.getPrototypeOf(type), word))
  );
}

function lacking({ id, method }: Demand): MicroError {
  return new MicroError('APP_INVALID_ENTRY', `${nameOf(id)} has no method "${method}".`);
}

function nameOf(id: ServiceId): string {
  return typeof id === 'function' ? id.name : String(id);
}
