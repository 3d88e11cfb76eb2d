import type { Container as Inversify } from 'inversify';
import {
  type Class,
  type ConstructorArguments,
  type ContainerInterface,
  MicroError,
  type Provider,
  type ProvidingContainer,
  type Scope,
  type ServiceId,
  type TypeReference,
} from '../contracts/index.js';
import { prepareSignatures } from '../signature/index.js';
import { readOptions, type WithSnakeCase } from '../values/index.js';
import {
  checkId,
  type Definition,
  type Definitions,
  type Entry,
  nameOf,
  readDefinition,
  readDefinitions,
} from './definition.js';
import { describe, type ServiceDescription } from './description.js';
import { Externals } from './externals.js';
import { loadInversify } from './inversify.js';
import { asyncError } from './lazy.js';
import { idByClass, idByType, loadClass, lookUp } from './lookup.js';
import type { Node } from './node.js';
import { Owner } from './owner.js';
import { owners, Planner } from './planner.js';
import { takesNothing } from './recipe.js';
import { Registry } from './registry.js';
import { planRoot, type Root } from './roots.js';
import { Resolver } from './resolver.js';
import { runNow, runWaiting, type Steps } from './steps.js';

/** How a container reads its classes. */
export type ContainerOptions = WithSnakeCase<{
  /** Refuses a class whose types cannot be read, instead of injecting by name. */
  requireSignatures?: boolean;
}>;

/** Builds services from their definitions and their constructors' signatures. */
export class Container implements ProvidingContainer {
  /** @internal */
  static readonly optionTable = { requireSignatures: 'boolean' } as const;

  readonly #resolver = new Resolver();
  readonly #registry: Registry;
  readonly #externals: Externals;
  readonly #options: { requireSignatures?: boolean };
  /** The singletons that `get` has handed out, and how it gets any other service. */
  readonly #singletons = new Map<ServiceId, unknown>();
  readonly #getters = new Map<ServiceId, () => unknown>();
  /** Definitions whose signatures may not have been read. */
  #unread: Entry[] = [];

  /** What is not defined here is looked for in `parent`. */
  constructor(definitions?: Definitions, parent?: ContainerInterface | Inversify, options?: ContainerOptions) {
    const own = parent instanceof Container ? parent : undefined;
    this.#options = { ...(own && own.#options), ...readOptions('Container', Container.optionTable, options) };
    this.#registry = new Registry(this.#resolver, own && own.#registry);
    const resolve = (id: ServiceId): unknown => this.#getter(id)();
    this.#externals = this.#registry.externals = new Externals(this.#registry, this, resolve, own ? undefined : parent);
    for (const entry of readDefinitions(definitions)) this.#add(entry);
  }

  /** An inversify container whose bindings are services here, and which sees the services defined here. */
  get inversify(): Inversify {
    return this.#externals.inversify;
  }

  /** Defines a service, or replaces a definition that has not been used yet. */
  set<T>(id: ServiceId<T>, definition?: Definition<NoInfer<T>>): this {
    this.#add(readDefinition(id, definition));
    return this;
  }

  /** Whether `id` was defined or bound, here or in a parent. A class that could be autowired does not count. */
  has(id: ServiceId): boolean {
    return lookUp(id, this.#registry) !== undefined;
  }

  /** The service. Where it needs an async factory or an import first, use `getAsync`. */
  get<T = unknown>(id: ServiceId<T>): T {
    const singleton = this.#singletons.get(id);
    if (singleton !== undefined) return singleton as T;
    return atOnce(id, (this.#getters.get(id) ?? this.#getter(id))()) as T;
  }

  /** The service, once the modules and async factories that it needs are ready. */
  async getAsync<T = unknown>(id: ServiceId<T>): Promise<T> {
    if (!this.#getters.has(id)) this.#remember(id, await this.#planWaiting({ id }));
    return this.#getter(id)() as T;
  }

  /** Builds a new instance, whatever its lifetime. `args` win over the definition's, and are never references. */
  make<T = unknown>(id: ServiceId<T>, args: ConstructorArguments = []): T {
    const node = sound(runNow(this.#plan([{ id, args, anew: true }])));
    try {
      return atOnce(id, this.#resolver.resolve(node)) as T;
    } finally {
      this.#resolver.forget(node);
    }
  }

  /** Every problem of every definition. It builds nothing. */
  async check(): Promise<MicroError[]> {
    return (await runWaiting(this.#plan(this.#roots([])))).problems;
  }

  /** Disposes what the container built, dependents first. It goes on past a failure, and rejects in the end. */
  async dispose(): Promise<void> {
    try {
      await this.#resolver.owner.dispose();
    } finally {
      this.#singletons.clear();
      await this.#externals.dispose();
    }
  }

  /** For routers: checks all that `id` needs, and gives a way to get it with no further lookup. */
  async provider(id: ServiceId, args?: ConstructorArguments): Promise<Provider> {
    let version = this.#registry.version;
    const node = await this.#planWaiting({ id, args });
    let getter = this.#resolver.getter(node);
    // A service may be swapped between a router's check and its start.
    const getAnew = async (scope?: Scope): Promise<unknown> => {
      const current = this.#registry.version;
      getter = this.#resolver.getter(await this.#planWaiting({ id, args }));
      version = current;
      return getter(scope as Owner);
    };
    const get = (scope?: Scope): unknown =>
      version === this.#registry.version ? getter(scope as Owner) : getAnew(scope);
    return { type: node.type, lifetime: node.lifetime, get };
  }

  /** For routers: every problem that `provider` could reject with. */
  async problems(id: ServiceId, args?: ConstructorArguments): Promise<MicroError[]> {
    return (await runWaiting(this.#plan([{ id, args }]))).problems;
  }

  /** For routers: the defined service that a declared class or interface stands for. */
  async identify(type: TypeReference): Promise<ServiceId | undefined> {
    const asker = { options: this.#options };
    const id = await runWaiting(idByType(type, this.#registry, asker));
    if (id !== undefined || type.kind !== 'class') return id;
    return idByClass(type, await runWaiting(loadClass(type, type.name)), this.#registry, asker);
  }

  /** For routers: a holder for the request-scoped services of one request. */
  createScope(): Scope {
    return new Owner('request');
  }

  /**
   * The graph of all definitions and of `others`. It builds nothing.
   * @internal
   */
  async describe(others: Iterable<ServiceId> = []): Promise<ServiceDescription[]> {
    return describe((await runWaiting(this.#plan(this.#roots(others)))).nodes);
  }

  /**
   * The nearest defined service on the path of a problem.
   * @internal
   */
  ownerOf(problem: MicroError): ServiceId | undefined {
    return owners.get(problem);
  }

  #add(entry: Entry): void {
    if (this.#registry.isUsed(entry.id)) {
      throw new MicroError('CONTAINER_IN_USE', `cannot replace ${nameOf(entry.id)}: it has already been handed out.`, {
        details: { fix: 'call set before the first get, and before the router starts' },
      });
    }
    this.#registry.add(entry);
    this.#externals.show(entry.id);
    this.#unread.push(entry);
    this.#singletons.clear();
    this.#getters.clear();
  }

  #getter(id: ServiceId): () => unknown {
    return this.#getters.get(id) ?? this.#remember(id, sound(runNow(this.#plan([{ id }]))));
  }

  #remember(id: ServiceId, node: Node): () => unknown {
    const get = this.#resolver.getter(node);
    const getSingleton = (): unknown => {
      const service = get();
      if (node.slot.built) this.#singletons.set(id, service);
      return service;
    };
    const getter = node.lifetime === 'singleton' ? getSingleton : get;
    this.#getters.set(id, getter);
    return getter;
  }

  #roots(others: Iterable<ServiceId>): Root[] {
    return [...this.#registry.entries.keys(), ...others].map((id) => ({ id }));
  }

  async #planWaiting(root: Root): Promise<Node> {
    const node = sound(await runWaiting(this.#plan([root])));
    if (node.nested) await loadInversify();
    return node;
  }

  *#plan(roots: Root[]): Steps<{ nodes: Node[]; problems: MicroError[] }> {
    for (const { id } of roots) checkId(id);
    if (this.#unread.length > 0) yield { start: () => this.#readSignatures() };
    const planner = new Planner(this.#options);
    return yield* planner.plan(roots.map((root) => planRoot(planner, root, this.#registry)));
  }

  /** Reads them all with one compiler. What fails here fails again for the service that it concerns. */
  async #readSignatures(): Promise<void> {
    const targets = this.#unread.splice(0).flatMap(({ kind, use, factory }) => {
      const target = (factory ?? use) as Class;
      return (kind === 'class' || kind === 'factory') && !takesNothing(target, kind) ? [target] : [];
    });
    await prepareSignatures(targets, this.#options).catch(() => {});
  }
}

function sound({ nodes, problems }: { nodes: Node[]; problems: MicroError[] }): Node {
  if (problems[0]) throw problems[0];
  return nodes[0]!;
}

function atOnce(id: ServiceId, service: unknown): unknown {
  if (service instanceof Promise) throw asyncError(nameOf(id), 'it needs an async factory or call');
  return service;
}
