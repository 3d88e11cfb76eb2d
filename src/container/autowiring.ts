import { MicroError } from '../contracts/index.js';
import type { Parameter } from '../signature/index.js';
import { idOf, type Injection } from './decorators.js';
import { nameOf } from './definition.js';
import { idByClass, idByName, idByType, isAbstractClass, loadClass, lookUp } from './lookup.js';
import { Node, Slot } from './node.js';
import type { Site } from './recipe.js';
import { classOf } from './registry.js';
import type { Steps } from './steps.js';

/** The service that inversify's decorators ask for. Nothing, if it is optional and missing. */
export function* injected({ planner, from, node }: Site, injection: Injection, label: string): Steps<Node | undefined> {
  const id = idOf(injection);
  if (id === undefined) throw unresolved(node, label, 'give @inject an id; a circular import leaves a class undefined');
  if (injection.kind === 0 || injection.name !== undefined || injection.tags?.size) {
    const chosen = from.top.externals!.chosen(injection);
    if (chosen || injection.optional) return chosen;
    throw unresolved(node, label, `bind ${nameOf(id)} with that name or tag through container.inversify`);
  }
  return injection.optional && !lookUp(id, from) ? undefined : yield* planner.service(id, from);
}

/** The service for a parameter that no argument fills. Nothing, if its default is to apply. */
export function* autowired(site: Site, parameter: Parameter): Steps<Node | undefined> {
  const { planner, from, node } = site;
  const { name, type, optional } = parameter;
  const asker = { entry: node.entry, parameter: name, options: planner.options };
  const typed = type && (yield* idByType(type, from, asker));
  if (typed !== undefined) return yield* planner.service(typed, from);
  const named = idByName(name, from);
  if (named === undefined && isContainer(site, parameter)) return containerNode(site);
  const isService = type?.kind === 'class' && parameter.role === 'service';
  if (named !== undefined && (!isService || mayBe(site, named, parameter))) return yield* planner.service(named, from);
  if (isService) {
    const loaded = yield* loadClass(type, nameOf(node.id));
    const id = idByClass(type, loaded, from, asker);
    if (id !== undefined) return yield* planner.service(id, from);
    if (named !== undefined && mayBe(site, named, parameter)) return yield* planner.service(named, from);
    if (loaded && !isAbstractClass(loaded, planner.options)) {
      const service = yield* planner.service(loaded, from);
      if (!service.broken || (named === undefined && !optional)) return service;
    }
    if (named !== undefined) return yield* planner.service(named, from);
  }
  if (optional) return undefined;
  const text = parameter.typeText ?? type?.name;
  throw unresolved(node, `"${name}"${text ? ` (${text})` : ''}`, adviceFor(parameter, nameOf(node.id)));
}

/** A service that is known to be of another class does not win by its name over the declared one. */
function mayBe({ from }: Site, id: string, { type }: Parameter): boolean {
  const found = lookUp(id, from)!;
  const actual = found instanceof Node ? undefined : classOf(found.entry);
  const declared = type!.loaded();
  return !actual || (declared !== undefined && actual.prototype instanceof declared);
}

function isContainer({ from }: Site, { name, type }: Parameter): boolean {
  if (type?.kind !== 'class') return name === 'container' || type?.name === 'ContainerInterface';
  return type.name === 'Container' && type.matches(from.top.externals!.container.constructor as never);
}

function containerNode({ from: { top } }: Site): Node {
  const node = new Node('container', 'value', 'singleton');
  node.slot = Object.assign(new Slot(top), { built: true, value: top.externals!.container });
  node.uses.add(top);
  return node;
}

function adviceFor({ name, type, role }: Parameter, service: string): string {
  if (role !== 'service' || !type) return `set arguments.${name} on ${service}, or give the parameter a default`;
  if (type.kind === 'class')
    return `register it with container.set(${type.name}), or with { use: … } if it is abstract`;
  return `define a class that implements ${type.name} with container.set(…), or a service named "${name}"`;
}

function unresolved(node: Node, parameter: string, fix: string): MicroError {
  const summary = `cannot build ${nameOf(node.id)}: nothing supplies its parameter ${parameter}.`;
  return new MicroError('CONTAINER_UNRESOLVED', summary, { details: { fix } });
}
