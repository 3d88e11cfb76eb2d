import type { Class, ServiceId } from '../contracts/index.js';
import { ClassIndex } from './class-index.js';
import { type Entry, readDefinition } from './definition.js';
import type { Externals } from './externals.js';
import { type Node, Slot } from './node.js';
import type { Resolver } from './resolver.js';

/** A definition, and where it stands. */
export interface Found {
  readonly entry: Entry;
  readonly registry: Registry;
}

/** The definitions of a container, or those under a definition's `services`. */
export class Registry {
  readonly entries = new Map<ServiceId, Entry>();
  readonly classes = new ClassIndex();
  readonly depth: number;
  /** The registry of the container that this one belongs to. */
  readonly top: Registry;
  /** What a container has besides its definitions. */
  externals: Externals | undefined;
  /** Counts changes, after which plans are made again. */
  #changes = 0;
  #plans = { at: 0, nodes: new Map<Entry, Node>() };
  readonly #slots = new WeakMap<Entry, { service?: Slot; lazy?: Slot }>();
  readonly #inner = new WeakMap<Entry, Registry>();
  readonly #autowired = new WeakMap<Class, Entry>();

  constructor(
    readonly resolver: Resolver,
    readonly parent?: Registry,
    /** The definition whose `services` this holds. */
    readonly holder?: Entry,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
    this.top = holder ? parent!.top : this;
  }

  get version(): number {
    return this.#changes + (this.parent?.version ?? 0);
  }

  /** The sound plans that were made as seen from here. */
  get plans(): Map<Entry, Node> {
    if (this.#plans.at !== this.version) this.#plans = { at: this.version, nodes: new Map() };
    return this.#plans.nodes;
  }

  /** This registry and those around it, innermost first. */
  *chain(): Generator<Registry> {
    yield this;
    if (this.parent) yield* this.parent.chain();
  }

  /** An id goes on standing for the classes of the definition that is replaced, so that a fake takes its place. */
  add(entry: Entry): void {
    this.entries.set(entry.id, entry);
    for (const type of [entry.id, classOf(entry)].filter((type) => typeof type === 'function')) {
      this.classes.add(type, entry.id, entry.kind === 'class' && type === entry.use);
    }
    this.#changes++;
  }

  entriesFor(type: Class): Entry[] {
    return this.classes.idsOf(type).map((id) => this.entries.get(id)!);
  }

  /** A class with no definition belongs to the outermost registry, so that all who can share it do. */
  autowire(type: Class): Found {
    if (this.parent) return this.parent.autowire(type);
    if (!this.#autowired.has(type)) this.#autowired.set(type, { ...readDefinition(type, {}), autowired: true });
    return { entry: this.#autowired.get(type)!, registry: this };
  }

  /** The registry that `holder` and its dependencies see. */
  within(holder: Entry, services: readonly Entry[]): Registry {
    if (services.length === 0 || [...this.chain()].some((registry) => registry.holder === holder)) return this;
    let inner = this.#inner.get(holder);
    if (!inner) {
      this.#inner.set(holder, (inner = new Registry(this.resolver, this, holder)));
      for (const entry of services) inner.add(entry);
    }
    return inner;
  }

  slot(entry: Entry, part: 'service' | 'lazy', perRequest: boolean): Slot {
    const slots = this.#slots.get(entry) ?? {};
    this.#slots.set(entry, slots);
    if (slots[part]?.perRequest !== perRequest) slots[part] = new Slot(this, perRequest);
    return slots[part];
  }

  /** The state of what this registry hands out for an entry, if it has been planned. */
  stateOf(entry: Entry): Slot | undefined {
    const slots = this.#slots.get(entry);
    return slots?.lazy ?? slots?.service;
  }

  /** Whether the service of this id has been handed out. */
  isUsed(id: ServiceId): boolean {
    const autowired = typeof id === 'function' ? [...this.chain()].at(-1)!.#autowired.get(id) : undefined;
    const entry = this.entries.get(id) ?? autowired;
    return entry !== undefined && this.stateOf(entry)?.used === true;
  }
}

/** The class of what an entry gives, where the definition alone tells. */
export function classOf(entry: Entry): Class | undefined {
  if (entry.wrap || entry.calls.some((call) => call.select)) return undefined;
  if (entry.kind !== 'value') return entry.use;
  if (typeof entry.value !== 'object' || entry.value === null) return undefined;
  const type: unknown = Object.getPrototypeOf(entry.value)?.constructor;
  const isData = type === Object || type === Array || type === Promise;
  return typeof type === 'function' && !isData ? (type as Class) : undefined;
}
