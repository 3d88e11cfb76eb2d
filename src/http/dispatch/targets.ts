import type { Class, ServiceId } from '../../contracts/index.js';
import { isClass, readClass, readFunction, type ReadOptions } from '../../signature/index.js';
import { actionsOf } from '../routing/actions.js';
import type { Route } from '../routing/route.js';
import type { Offer } from '../routing/styles.js';
import type { Service, Services } from './services.js';

/** Anything that can be called with arguments. */
export type Callable = (...args: unknown[]) => unknown;

/** What a route's target turned out to be. */
export interface Resolved extends Offer {
  readonly controller: Class | undefined;
  /** The function, or the object that was given ready-made. */
  readonly given: object | undefined;
  readonly service: Service | undefined;
}

/** The id under which a route's controller is in the container, if it is to come from there. */
export function idOf({ target }: Route): ServiceId | undefined {
  if (typeof target === 'function') return isClass(target) ? target : undefined;
  return typeof target === 'object' ? undefined : target;
}

/** The classes and functions whose signatures a target needs, as far as that is known without the container. */
export function readablesOf({ target }: Route): Callable[] {
  if (typeof target !== 'object') return typeof target === 'function' ? [target as Callable] : [];
  return isLiteral(target) ? ownMethodsOf(target).map(([, method]) => method) : [target.constructor as Callable];
}

/**
 * Whether a class in a directory is there for the controllers' use: it is abstract, or it has no action. One that is
 * called a controller, and that no other extends, must have an action.
 */
export function isHelper(route: Route, others: readonly Route[], options: ReadOptions): boolean {
  const type = route.target as Class;
  const signature = readClass(type, options);
  if (signature.abstract) return true;
  if (actionsOf(route, signature, route.convention).length > 0) return false;
  return (
    !signature.name.endsWith('Controller') || others.some(({ target }) => (target as Class).prototype instanceof type)
  );
}

/** Finds a controller in the container and reads what it offers. It builds one only if nothing else tells its class. */
export async function resolveController(id: ServiceId, services: Services, options: ReadOptions): Promise<Resolved> {
  const service = await services.byId(id);
  // A definition may put a subclass in a class's place. Anything else, such as a test's fake, keeps its signatures.
  const declared = typeof id === 'function' && !(service.type?.prototype instanceof id) ? id : service.type;
  if (declared && declared !== Object) return { ...classOffer(declared, options), service };
  await service.build();
  return { ...offerOf(Object(service.instance), options), given: service.instance as object, service };
}

/** What a function or a ready-made object offers. */
export function offerOf(given: object, options: ReadOptions): Resolved {
  if (typeof given === 'function') {
    const signature = readFunction(given as Callable, options);
    return { controller: undefined, name: given.name, methods: NO_METHODS, given, service: undefined, signature };
  }
  if (!isLiteral(given)) return { ...classOffer(given.constructor as Class, options), given };
  const methods = new Map(ownMethodsOf(given).map(([name, method]) => [name, readFunction(method, options)]));
  return { controller: undefined, name: 'Object', methods, given, service: undefined };
}

const NO_METHODS: Offer['methods'] = new Map();

function classOffer(controller: Class, options: ReadOptions): Resolved {
  const { name, methods } = readClass(controller, options);
  return { controller, name, methods, given: undefined, service: undefined };
}

function isLiteral(value: object): boolean {
  return [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

/** Only an object literal's own functions are methods. On an instance they may be its dependencies. */
function ownMethodsOf(literal: object): [string, Callable][] {
  return Object.entries(Object.getOwnPropertyDescriptors(literal)).flatMap(([name, { value }]): [string, Callable][] =>
    typeof value === 'function' && !name.startsWith('_') && !(name in Object.prototype) ? [[name, value]] : [],
  );
}
