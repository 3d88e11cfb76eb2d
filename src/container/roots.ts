import { type ConstructorArguments, MicroError, type ServiceId } from '../contracts/index.js';
import { type Entry, nameOf, readArguments } from './definition.js';
import { find, lookUp } from './lookup.js';
import { Node } from './node.js';
import type { Planner } from './planner.js';
import type { Found, Registry } from './registry.js';
import type { Steps } from './steps.js';
import { Exact } from './values.js';

/** What a caller asks for. `args` apply to a class with no definition or, with `anew`, to a new instance of any. */
export interface Root {
  readonly id: ServiceId;
  readonly args?: ConstructorArguments;
  readonly anew?: boolean;
}

export function* planRoot(planner: Planner, { id, args, anew }: Root, from: Registry): Steps<Node> {
  let found = find(id, from);
  const given = readArguments(nameOf(id), args);
  const hasArguments = given.named.size + given.ordered.length > 0;
  if (!anew && (found || !hasArguments)) return yield* planner.service(id, from);
  if (!found && typeof id === 'function') found = from.autowire(id);
  if (!found) return yield* planner.service(id, from);
  const { entry, registry } = buildable(id, found, from);
  const changed: Entry = {
    ...entry,
    arguments: {
      named: new Map(Array.from(given.named, ([name, value]) => [name, new Exact(value)])),
      ordered: hasArguments ? given.ordered.map((value) => new Exact(value)) : entry.arguments.ordered,
      inherited: entry.arguments.named,
    },
    copyOf: entry,
    ...(anew && { lifetime: 'transient', lazy: false, wrap: false }),
  };
  return yield* planner.fresh({ entry: changed, registry }, from);
}

/** Follows other names for a service to the definition that builds it. */
function buildable(id: ServiceId, start: Found | Node, from: Registry): Found {
  const seen = new Set<Entry>();
  let found: Found | Node | undefined = start;
  while (found && !(found instanceof Node) && !seen.has(found.entry) && found.entry.kind !== 'value') {
    if (found.entry.alias === undefined || found.entry.calls.length > 0) return found;
    seen.add(found.entry);
    found = lookUp(found.entry.alias, from);
  }
  if (typeof id === 'function') return from.autowire(id);
  throw new MicroError('CONTAINER_NOT_BUILDABLE', `cannot make a new ${nameOf(id)}: it has no class or factory.`);
}
