import { MicroError } from '../contracts/index.js';
import { cycleOf, type Findings, Inheritance, type Pending, tooMany } from './inheritance.js';
import { MAX_DEPTH, MAX_ENTRIES } from './limits.js';
import { detailsOf, type Level, type Link, type Node, type Section } from './tree.js';
import { Variables } from './variables.js';

interface Resolved {
  readonly node: Node;
  /** The entries below it, and how deep they go. */
  readonly size: number;
  readonly height: number;
}

/** Resolves an environment's inheritance and variables. What heirs share is resolved once, and stays shared. */
export function resolve(top: Section, findings: Findings): Section {
  const inheritance = new Inheritance(top, findings);
  const variables = new Variables(findings);
  const done = new Map<Level<Pending>, Resolved>();
  /** The links passed on the way down. */
  const trail: Link[] = [];

  function visit(pending: Pending, depth: number): Resolved {
    const level = inheritance.open(pending);
    if (level.kind === 'text') return { node: variables.replace(level), size: 0, height: 0 };
    const link = inheritance.links.get(pending);
    if (link) trail.push(link);
    const known = done.get(level);
    if (depth + (known?.height ?? stepInto(level)) > MAX_DEPTH) throw cycleOnTrail() ?? tooDeep(trail[0]);
    const resolved = known ?? descend(level, depth);
    done.set(level, resolved);
    if (link) trail.pop();
    return resolved;
  }

  function descend(level: Exclude<Level<Pending>, { kind: 'text' }>, depth: number): Resolved {
    const step = stepInto(level);
    let [size, height] = [0, 0];
    const take = (child: Pending): Node => {
      const resolved = visit(child, depth + step);
      size += resolved.size + 1;
      height = Math.max(height, resolved.height + step);
      if (size > MAX_ENTRIES && inheritance.links.size > 0) {
        throw cycleOnTrail() ?? tooMany([...inheritance.links.values()].at(-1));
      }
      return resolved.node;
    };
    const { place } = level;
    if (level.kind === 'list') return { node: { kind: 'list', items: level.items.map(take), place }, size, height };
    const entries = new Map<string, Node>();
    for (const [name, child] of level.entries) entries.set(name, take(child));
    return { node: { kind: 'section', entries, order: level.order, place }, size, height };
  }

  /** An entry that inherits from a section around it contains itself, and shows as a link that is passed twice. */
  function cycleOnTrail(): MicroError | undefined {
    const again = trail.findIndex((link, index) => trail.indexOf(link) < index);
    return again < 0 ? undefined : cycleOf(trail.slice(trail.indexOf(trail[again]!), again));
  }

  return visit(top, 0).node as Section;
}

/** A list's items stand at the depth of the list. */
function stepInto(level: Level<Pending>): number {
  return level.kind === 'list' ? 0 : 1;
}

function tooDeep(link: Link | undefined): MicroError {
  return new MicroError('CONFIG_TOO_DEEP', `inheritance nests entries more than ${MAX_DEPTH} deep.`, {
    details: detailsOf(link?.place),
  });
}
