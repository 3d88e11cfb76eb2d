import {
  type MicroError,
  type Class,
  type ConstructorArguments,
  type Provider,
  type ProvidingContainer,
  type ServiceId,
} from '../../contracts/index.js';
import { readClass, type Parameter, type ReadOptions } from '../../signature/index.js';
import type { Request } from '../message/index.js';
import { journeyOf } from './journey.js';

/** A controller, or a service that an action takes. */
export class Service {
  readonly lifetime: Provider['lifetime'];
  readonly type: Class | undefined;
  /** A singleton, once it has been built. */
  instance: unknown = undefined;
  private readonly provider: Provider;
  private readonly container: ProvidingContainer;

  constructor(provider: Provider, container: ProvidingContainer) {
    this.lifetime = provider.lifetime;
    this.type = provider.type;
    this.provider = provider;
    this.container = container;
  }

  /** Builds a singleton, so that no request has to. */
  async build(): Promise<void> {
    if (this.lifetime === 'singleton') this.instance ??= await this.provider.get();
  }

  /** The service for one request, or a promise of it. */
  get(request: Request): unknown {
    if (this.lifetime !== 'request') return this.instance ?? this.provider.get();
    const journey = journeyOf(request);
    if (!journey.scope) {
      const scope = (journey.scope = this.container.createScope());
      request.exchange.onCleanup(() => scope.dispose());
    }
    return this.provider.get(journey.scope);
  }
}

/** Finds the services of a router's routes, each one once. */
export class Services {
  private readonly known = new Map<ServiceId, Service>();
  private readonly container: ProvidingContainer;
  private readonly options: ReadOptions;
  private readonly controllerParams: ConstructorArguments | undefined;

  constructor(container: ProvidingContainer, options: ReadOptions, controllerParams?: ConstructorArguments) {
    this.container = container;
    this.options = options;
    this.controllerParams = controllerParams;
  }

  async byId(id: ServiceId): Promise<Service> {
    let service = this.known.get(id);
    if (!service) {
      service = new Service(await this.container.provider(id, this.argumentsFor(id)), this.container);
      this.known.set(id, service);
    }
    return service;
  }

  /** The service that a parameter's class or interface stands for, if the container defines one. */
  async byParameter({ type }: Parameter): Promise<Service | undefined> {
    const id = type && (await this.container.identify(type));
    return id === undefined ? undefined : this.byId(id);
  }

  /** Every reason why `id` cannot be built. */
  problems(id: ServiceId): Promise<MicroError[]> {
    return this.known.has(id) ? Promise.resolve([]) : this.container.problems(id, this.argumentsFor(id));
  }

  /** All controllers are offered the same params, so each takes those that it declares. */
  private argumentsFor(id: ServiceId): ConstructorArguments | undefined {
    const params = this.controllerParams;
    if (params === undefined || typeof id !== 'function' || this.container.has(id)) return undefined;
    const { parameters } = readClass(id, this.options);
    if (Array.isArray(params)) return parameters.at(-1)?.rest ? params : params.slice(0, parameters.length);
    return Object.fromEntries(Object.entries(params).filter(([key]) => parameters.some(({ name }) => name === key)));
  }
}
