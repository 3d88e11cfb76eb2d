import {
  MicroError,
  type Class,
  type ConstructorArguments,
  type ContainerInterface,
  type Provider,
  type ProvidingContainer,
  type Scope,
  type ServiceId,
  type TypeReference,
} from '../contracts/index.js';
import { readClass } from './index.js';
import type { Parameter, ReadOptions } from './model.js';

/** What the toolkit uses of a bare inversify container. */
export interface InversifyContainer {
  isBound(id: never): boolean;
  getAsync(id: never, options?: { autobind?: boolean }): Promise<unknown>;
}

/** Any container that a router accepts. */
export type AnyContainer = ContainerInterface | InversifyContainer;

/** Makes the toolkit's container, any other, or none, look the same to a router. */
export function providingContainerOf(container: AnyContainer | undefined, options: ReadOptions): ProvidingContainer {
  return container && 'provider' in container ? (container as ProvidingContainer) : new Foreign(container, options);
}

/** Asks another container for each service once. A class that it does not define is built with `new`. */
class Foreign implements ProvidingContainer {
  private readonly container: AnyContainer | undefined;
  private readonly options: ReadOptions;

  constructor(container: AnyContainer | undefined, options: ReadOptions) {
    this.container = container;
    this.options = options;
  }

  has(id: ServiceId): boolean {
    const { container } = this;
    return container !== undefined && ('isBound' in container ? container.isBound(id as never) : container.has(id));
  }

  get(id: ServiceId): unknown {
    const container = this.container!;
    return 'isBound' in container ? container.getAsync(id as never, { autobind: true }) : container.get(id);
  }

  async provider(id: ServiceId, args?: ConstructorArguments): Promise<Provider> {
    const build = await this.builder(id, args, []);
    let built: Promise<unknown> | undefined;
    const get = (): unknown =>
      (built ??= build().catch((error: unknown) => {
        built = undefined;
        throw error;
      }));
    return { type: typeof id === 'function' ? id : undefined, lifetime: 'singleton', get };
  }

  async problems(id: ServiceId, args?: ConstructorArguments): Promise<MicroError[]> {
    try {
      await this.builder(id, args, []);
      return [];
    } catch (error) {
      if (error instanceof MicroError) return [error];
      throw error;
    }
  }

  async identify(type: TypeReference): Promise<ServiceId | undefined> {
    return [await type.load(), type.name, Symbol.for(type.name)].find((id) => id !== undefined && this.has(id));
  }

  createScope(): Scope {
    return { dispose: () => Promise.resolve() };
  }

  private async builder(id: ServiceId, args: ConstructorArguments | undefined, path: Class[]): Promise<Build> {
    if (this.has(id) || (args === undefined && this.isInjectable(id))) return async () => this.get(id);
    if (typeof id !== 'function') {
      throw new MicroError('CONTAINER_UNRESOLVED', `no service is defined as "${String(id)}".`, {
        details: { fix: this.container ? 'define it in the container' : 'give the router a container that defines it' },
      });
    }
    if (path.includes(id)) throw new MicroError('CONTAINER_CYCLE', `${names([...path, id])} is a cycle.`);
    const listed: readonly unknown[] = Array.isArray(args) ? args : [];
    const named = (Array.isArray(args) ? {} : (args ?? {})) as Record<string, unknown>;
    const builders = listed.map((value) => async () => value);
    for (const parameter of readClass(id, this.options).parameters.slice(listed.length)) {
      if (Object.hasOwn(named, parameter.name)) builders.push(async () => named[parameter.name]);
      else if (!parameter.rest) builders.push(await this.dependency(parameter, [...path, id]));
    }
    return async () => {
      const values: unknown[] = [];
      for (const build of builders) values.push(await build());
      return Reflect.construct(id, values);
    };
  }

  private async dependency({ name, type, optional }: Parameter, path: Class[]): Promise<Build> {
    const defined = (type && (await this.identify(type))) ?? (this.has(name) ? name : undefined);
    if (defined === undefined && optional) return async () => undefined;
    const id = defined ?? (this.container && (await type?.load()));
    if (id) return this.builder(id, undefined, path);
    const summary = `cannot build ${path.at(-1)!.name}: nothing supplies its parameter "${name}".`;
    throw new MicroError('CONTAINER_UNRESOLVED', summary, {
      details: { 'needed by': names(path), fix: 'define it in a container, or pass it to run() as a controller param' },
    });
  }

  /** A class with inversify's own decorators is left to inversify. */
  private isInjectable(id: ServiceId): boolean {
    const { getMetadataKeys } = Reflect as { getMetadataKeys?: (target: object) => unknown[] };
    if (typeof id !== 'function' || !this.container || !('isBound' in this.container)) return false;
    return getMetadataKeys?.(id).some((key) => String(key).includes('inversify')) ?? false;
  }
}

type Build = () => Promise<unknown>;

function names(path: readonly Class[]): string {
  return path.map(({ name }) => name).join(' → ');
}
