import { type Class, MicroError, type ServiceId, type TypeReference } from '../contracts/index.js';
import { prepareSignatures, readClass, type ReadOptions } from '../signature/index.js';
import { camelCase } from '../values/index.js';
import { type Entry, nameOf } from './definition.js';
import type { Node } from './node.js';
import { classOf, type Found, type Registry } from './registry.js';
import type { Steps } from './steps.js';

/** What was defined or bound under an id, nearest first. */
export function lookUp(id: ServiceId, from: Registry): Found | Node | undefined {
  for (const registry of from.chain()) {
    const entry = registry.entries.get(id);
    const found = registry.externals?.bound(id) ?? (entry ? { entry, registry } : registry.externals?.inherited(id));
    if (found) return found;
  }
  return undefined;
}

/** The same, but a class with no definition of its own also stands for the one service of that class. */
export function find(id: ServiceId, from: Registry): Found | Node | undefined {
  const found = lookUp(id, from);
  if (found || typeof id !== 'function') return found;
  for (const registry of from.chain()) {
    const [entry, ...others] = registry.entriesFor(id);
    if (entry) return others.length === 0 ? lookUp(entry.id, from) : undefined;
  }
  return undefined;
}

/** The id of the service that has a parameter's name, in camelCase or snake_case. */
export function idByName(name: string, from: Registry): string | undefined {
  const snake = name.replace(/(?<=.)\p{Lu}/gu, (letter) => `_${letter.toLowerCase()}`);
  return [name, camelCase(name), snake].find((id) => lookUp(id, from));
}

/** The class that a type refers to, imported if need be. `asker` is named if that cannot be waited for. */
export function* loadClass(type: TypeReference, asker: string): Steps<Class | undefined> {
  if (type.kind !== 'class') return undefined;
  const reason = `the module of its dependency ${type.name} must be imported, or the class defined with container.set`;
  const loaded =
    type.loaded() ?? ((yield { start: () => type.load(), without: { name: asker, reason } }) as Class | undefined);
  if (loaded) yield { start: () => prepareSignatures([loaded]) };
  return loaded;
}

/** Who is looking for a type. A service is never its own dependency, and a parameter's name settles a tie. */
export interface Asker {
  readonly entry?: Entry;
  readonly parameter?: string;
  readonly options: ReadOptions;
}

/** The id of the defined service that a type stands for, as far as that can be told without an import. */
export function* idByType(type: TypeReference, from: Registry, asker: Asker): Steps<ServiceId | undefined> {
  const loaded = type.loaded();
  for (const registry of from.chain()) {
    const named = registry.entries.get(type.name);
    if (loaded && (registry.entries.has(loaded) || registry.externals?.bound(loaded))) return loaded;
    if (named && named !== asker.entry && (type.kind === 'interface' || !classOf(named))) return type.name;
    const classes = loaded ? [loaded] : yield* registry.classes.matching(type);
    const id = choose(type, classes, registry, asker);
    if (id !== undefined) return id;
  }
  return loaded && lookUp(loaded, from) ? loaded : undefined;
}

/** The same, once the class has been imported. An abstract class stands for its one defined subclass. */
export function idByClass(
  type: TypeReference,
  loaded: Class | undefined,
  from: Registry,
  asker: Asker,
): ServiceId | undefined {
  if (loaded && lookUp(loaded, from)) return loaded;
  const isAbstract = loaded !== undefined && isAbstractClass(loaded, asker.options);
  for (const registry of from.chain()) {
    const { classes: index } = registry;
    // A class that cannot be imported may still be here, under a name that a bundler gave it.
    const classes = !loaded
      ? index.all().filter((it) => type.matches(it))
      : isAbstract
        ? index.familyOf(loaded)
        : [loaded];
    const id = choose(type, classes, registry, asker);
    if (id !== undefined) return id;
  }
  return undefined;
}

export function isAbstractClass(type: Class, options: ReadOptions): boolean {
  return readClass(type, options).abstract === true;
}

function choose(type: TypeReference, classes: Class[], registry: Registry, asker: Asker): ServiceId | undefined {
  const own = type.kind === 'class' && classes.length === 1 ? registry.entries.get(classes[0]!) : undefined;
  if (own) return own.id;
  const entries = new Set(classes.flatMap((candidate) => [...registry.entriesFor(candidate)]));
  const ids = [
    ...new Set([...entries].filter((entry) => entry !== asker.entry).map((entry) => original(entry, registry))),
  ];
  if (ids.length < 2) return ids[0];
  const named = asker.parameter === undefined ? undefined : idByName(asker.parameter, registry);
  if (named !== undefined) return named;
  throw new MicroError('CONTAINER_AMBIGUOUS', `several services are a ${type.name}: ${ids.map(nameOf).join(', ')}.`, {
    details: { fix: `choose one under "arguments", or name the parameter after it, or define "${type.name}"` },
  });
}

/** A second name for a service is no second candidate. */
function original(entry: Entry, registry: Registry): ServiceId {
  return entry.alias !== undefined && entry.calls.length === 0 && registry.entries.has(entry.alias)
    ? entry.alias
    : entry.id;
}
