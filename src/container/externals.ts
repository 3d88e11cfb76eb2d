import type { Container as Inversify } from 'inversify';
import { type ContainerInterface, messageOf, MicroError, type ServiceId } from '../contracts/index.js';
import { idOf, type Injection } from './decorators.js';
import { nameOf } from './definition.js';
import { inversifyNow } from './inversify.js';
import { Node, Slot } from './node.js';
import type { Registry } from './registry.js';

/** The services that a container has without defining them: inversify's bindings, and those of a foreign parent. */
export class Externals {
  /** `bindings` is the user's. Its parent, `definitions`, shows it this container's services. */
  #inversify: { bindings: Inversify; definitions: Inversify } | undefined;
  readonly #nodes = new Map<ServiceId | Injection, Node>();

  constructor(
    private readonly registry: Registry,
    readonly container: ContainerInterface,
    private readonly resolve: (id: ServiceId) => unknown,
    private readonly foreignParent: ContainerInterface | Inversify | undefined,
  ) {}

  get inversify(): Inversify {
    if (!this.#inversify) {
      const { Container } = inversifyNow();
      const definitions = new Container({ parent: this.registry.parent?.externals?.inversify });
      this.#inversify = { definitions, bindings: new Container({ parent: definitions }) };
      for (const id of this.registry.entries.keys()) this.show(id);
    }
    return this.#inversify.bindings;
  }

  /** Lets inversify's bindings depend on a definition, which takes the place of any binding of that id. */
  show(id: ServiceId): void {
    if (!this.#inversify) return;
    const { bindings, definitions } = this.#inversify;
    if (bindings.isCurrentBound(id)) bindings.unbind(id);
    if (!definitions.isCurrentBound(id)) definitions.bind(id).toResolvedValue(() => this.resolve(id));
  }

  /** The node of an id that was bound through `container.inversify`. */
  bound(id: ServiceId): Node | undefined {
    if (!this.#inversify?.bindings.isCurrentBound(id)) return undefined;
    return this.#node(id, id, () => getterOf(this.inversify, id));
  }

  /** The node of an id that a parent of another make has. */
  inherited(id: ServiceId): Node | undefined {
    const parent = this.foreignParent;
    if (parent && 'isBound' in parent)
      return parent.isBound(id) ? this.#node(id, id, () => getterOf(parent, id)) : undefined;
    return parent?.has(id) ? this.#node(id, id, () => () => parent.get(id)) : undefined;
  }

  /** The node of a named, tagged or multiple injection, which inversify alone can choose. */
  chosen(injection: Injection): Node | undefined {
    const serviceIdentifier = idOf(injection)!;
    const { name, optional, chained } = injection;
    const tags = Array.from(injection.tags ?? [], ([key, value]) => ({ key, value }));
    const isMultiple = injection.kind === 0;
    if (!isMultiple && tags.length < 2 && !this.inversify.isBound(serviceIdentifier, { name, tag: tags[0] })) return;
    return this.#node(injection, serviceIdentifier, () => {
      const key = Symbol(nameOf(serviceIdentifier));
      const options = { serviceIdentifier, name, tags, optional, chained, isMultiple };
      this.inversify.bind(key).toResolvedValue((service: unknown) => service, [options as never]);
      return getterOf(this.inversify, key);
    });
  }

  /** Runs the deactivation handlers of inversify's bindings. */
  async dispose(): Promise<void> {
    await this.#inversify?.bindings.unbindAllAsync();
  }

  #node(key: ServiceId | Injection, id: ServiceId, getter: () => () => unknown): Node {
    let node = this.#nodes.get(key);
    if (!node) {
      // Whoever holds the service knows its lifetime, so it is asked each time.
      this.#nodes.set(key, (node = new Node(id, 'external', 'transient')));
      node.type = typeof id === 'function' ? id : undefined;
      node.slot = new Slot(this.registry);
      node.uses.add(this.registry);
      node.create = getter();
    }
    return node;
  }
}

/** inversify tells that a binding is asynchronous only by refusing `get`. */
function getterOf(container: Inversify, id: ServiceId): () => unknown {
  let isAsync = false;
  return () => {
    if (!isAsync) {
      try {
        return container.get(id);
      } catch (error) {
        isAsync = !(error instanceof MicroError) && messageOf(error).startsWith('Unexpected asynchronous service');
        if (!isAsync) throw error;
      }
    }
    return container.getAsync(id);
  };
}
