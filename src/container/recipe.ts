import { type Class, MicroError } from '../contracts/index.js';
import { type Parameter, prepareSignatures, readClass, readFunction } from '../signature/index.js';
import { arrange, planArguments } from './arguments.js';
import { injected } from './autowiring.js';
import { lineageOf } from './class-index.js';
import { decorationsOf } from './decorators.js';
import { type Entry, nameOf } from './definition.js';
import type { Node } from './node.js';
import type { Owner } from './owner.js';
import type { Planner } from './planner.js';
import { classOf, type Registry } from './registry.js';
import type { Steps } from './steps.js';
import { planValue, type Source } from './values.js';

/** The node that is being planned, and the registry that it sees. */
export interface Site {
  readonly planner: Planner;
  readonly node: Node;
  readonly from: Registry;
}

/** One stage of making a service. It is given the service so far, and gives the service or a promise of it. */
type Stage = (service: unknown, values: readonly unknown[], owner: Owner) => unknown;
type Methods = Record<string | symbol, (...args: unknown[]) => unknown>;

/** Works out how an entry's service is made: its origin, then inversify's decorators, then its calls. */
export function* planRecipe(site: Site, entry: Entry): Steps<void> {
  const { node } = site;
  node.type = classOf({ ...entry, wrap: false, calls: [] });
  const stages = [yield* planOrigin(site, entry)];
  if (entry.kind === 'class') stages.push(...(yield* planDecorations(site, entry.use!)));
  if (entry.kind === 'class' || entry.kind === 'factory') stages.push(keeper(node));
  if (stages.length > 2 || entry.calls.length > 0) node.plain = undefined;
  for (const call of entry.calls) {
    stages.push(yield* planCall(site, call));
    if (call.select) node.type = undefined;
  }
  node.create = (values, owner) =>
    stages.reduce<unknown>(
      (service, stage) =>
        service instanceof Promise ? service.then((it) => stage(it, values, owner)) : stage(service, values, owner),
      undefined,
    );
}

function* planOrigin(site: Site, entry: Entry): Steps<Stage> {
  const { planner, node, from } = site;
  const { use, factory } = entry;
  if (entry.kind === 'value') return () => entry.value;
  if (entry.kind === 'alias') {
    const other = yield* planner.service(entry.alias!, from);
    node.need(other, 'use');
    node.type = other.type;
    return (_, values) => values[0];
  }
  const parameters = yield* parametersOf(site, factory ?? use!, entry.kind);
  const name = factory ? `the factory of ${nameOf(entry.id)}` : nameOf(use!);
  const injections = factory ? undefined : decorationsOf(use!)?.constructorArguments;
  const sources = yield* planArguments(site, { name, parameters, injections }, entry.arguments);
  if (factory) {
    node.async = Object.prototype.toString.call(factory) === '[object AsyncFunction]';
    return (_, values) => factory.apply(use, argumentsOf(sources, values));
  }
  const Type = use as unknown as new (...args: unknown[]) => unknown;
  if (sources.length === node.dependencies.length && sources.every(({ index }, at) => index === at)) node.plain = Type;
  return (_, values) => new Type(...argumentsOf(sources, values));
}

/** Reading a signature may take a compiler, so it is skipped where the text shows that there is no parameter. */
function* parametersOf({ planner }: Site, target: object, kind: 'class' | 'factory'): Steps<readonly Parameter[]> {
  if (takesNothing(target, kind)) return [];
  yield { start: () => prepareSignatures([target as Class], planner.options) };
  const read = kind === 'class' ? readClass : readFunction;
  return read(target as never, planner.options).parameters;
}

export function takesNothing(target: object, kind: 'class' | 'factory'): boolean {
  const text = (of: object): string => Function.prototype.toString.call(of);
  if (kind === 'factory') return /^[^(=]*\(\s*\)/.test(text(target)) && (target as Class).length === 0;
  return lineageOf(target as Class).every((type) => /^class\b/.test(text(type)) && !text(type).includes('constructor'));
}

function* planDecorations(site: Site, type: Class): Steps<Stage[]> {
  const decorations = decorationsOf(type);
  if (!decorations) return [];
  const stages: Stage[] = [];
  for (const [key, injection] of decorations.properties) {
    const service = injection.kind === 2 ? undefined : yield* injected(site, injection, `"${String(key)}"`);
    if (!service) continue;
    const index = site.node.need(service, String(key));
    stages.push((instance, values) => Object.assign(instance as object, { [key]: values[index] }));
  }
  for (const method of decorations.lifecycle.postConstructMethodNames) {
    stages.push((instance) => after((instance as Methods)[method]!(), instance));
  }
  site.node.destroyers = [...decorations.lifecycle.preDestroyMethodNames];
  return stages;
}

/** A factory that hands on one of its dependencies has not built it. */
function keeper(node: Node): Stage {
  return (service, values, owner) => {
    if (!values.includes(service)) owner.keep(service, node);
    return service;
  };
}

function* planCall(site: Site, { method, select, arguments: given }: Entry['calls'][number]): Steps<Stage> {
  const { node, planner } = site;
  const name = `${nameOf(node.id)}.${method}`;
  const parametersIn = (type: Class, fn: unknown): readonly Parameter[] =>
    (
      (type !== Object && readClass(type, planner.options).methods.get(method)) ||
      readFunction(fn as never, planner.options)
    ).parameters;
  const missing = (): MicroError =>
    new MicroError('CONTAINER_UNKNOWN_METHOD', `cannot call ${name}: there is no such method.`);
  let sourcesFor: (service: Methods) => Source[];
  const known: unknown = node.type?.prototype?.[method];
  if (typeof known === 'function') {
    yield { start: () => prepareSignatures([node.type!], planner.options) };
    const sources = yield* planArguments(site, { name, parameters: parametersIn(node.type!, known) }, given);
    sourcesFor = () => sources;
  } else {
    // A method that is a field, or one of a factory's or another call's result, is known only once there is an instance.
    if (node.kind === 'class' && node.type && !lineageOf(node.type).some((type) => String(type).includes(method)))
      throw missing();
    const read = { named: new Map<string, Source>(), ordered: [] as Source[] };
    for (const [key, value] of given.named) read.named.set(key, yield* planValue(site, value, key));
    for (const value of given.ordered) read.ordered.push(yield* planValue(site, value, method));
    sourcesFor = (service) =>
      read.named.size === 0
        ? read.ordered
        : arrange({ name, parameters: parametersIn(service.constructor as Class, service[method]) }, read);
  }
  return (instance, values) => {
    const service = instance as Methods | undefined;
    if (typeof service?.[method] !== 'function') throw missing();
    const result = service[method](...argumentsOf(sourcesFor(service), values));
    return select ? result : after(result, service);
  };
}

function argumentsOf(sources: readonly Source[], values: readonly unknown[]): unknown[] {
  return sources.map((source) => source(values));
}

function after(result: unknown, service: unknown): unknown {
  return result instanceof Promise ? result.then(() => service) : service;
}
