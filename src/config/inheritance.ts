import { MicroError } from '../contracts/index.js';
import { MAX_ENTRIES } from './limits.js';
import { overlay } from './overlay.js';
import { childOf, detailsOf, follow, type Level, type Link, type Node, type Section } from './tree.js';

/** An inherited entry and the heir's own of the same name, to be laid over each other when they are reached. */
interface Pair {
  readonly kind: 'pair';
  readonly layers: readonly Pending[];
  readonly inherits?: undefined;
}

/** A node whose inheritance may be unresolved. */
export type Pending = Node | Pair;

/** Where the findings of a resolution go. */
export interface Findings {
  /** May throw. If it returns, the resolution goes on. */
  problem(error: MicroError): void;
  warning(line: string): void;
}

/**
 * Resolves `inherits` one level at a time. That lets a path lead through a section which itself inherits, or through
 * the one that the heir stands in.
 */
export class Inheritance {
  readonly #top: Section;
  readonly #findings: Findings;
  readonly #levels = new Map<Pending, Level<Pending>>();
  /** The link that brought each level's entries in. */
  readonly links = new Map<Pending, Link>();
  #copied = 0;

  constructor(top: Section, findings: Findings) {
    this.#top = top;
    this.#findings = findings;
  }

  /** The node's own level, with what it inherits. A loop and not recursion, since a chain may be of any length. */
  open(start: Pending): Level<Pending> {
    const known = this.#known(start);
    if (known) return known;
    const stack = [start];
    const waiting = new Set(stack);
    for (let node; (node = stack.at(-1));) {
      const needed = this.#known(node) ? undefined : this.#attempt(node);
      if (!needed) waiting.delete(stack.pop()!);
      else if (waiting.has(needed)) this.#breakCycle(stack.slice(stack.indexOf(needed)));
      else waiting.add(stack[stack.push(needed) - 1]!);
    }
    return this.#known(start)!;
  }

  #known(node: Pending): Level<Pending> | undefined {
    return node.kind === 'pair' || node.inherits ? this.#levels.get(node) : node;
  }

  /** Resolves the node, or else returns another that must be resolved first. */
  #attempt(node: Pending): Pending | undefined {
    let needed: Pending | undefined;
    const look = (other: Pending): Level<Pending> | undefined => this.#known(other) ?? void (needed ??= other);
    if (node.kind === 'pair') {
      const layers = node.layers.map(look);
      const link = node.layers.map((layer) => this.links.get(layer)).findLast(Boolean);
      if (!needed) this.#settle(node, layers as Level<Pending>[], link);
      return needed;
    }
    const target = follow<Pending>(this.#top, node.inherits!.target, (parent, name) => {
      const level = look(parent);
      return level && childOf(level, name);
    });
    const base = target && look(target);
    if (needed) return needed;
    const own = { ...node, inherits: undefined };
    if (!base) this.#deadEnd(node);
    else if (isBare(node)) this.#settle(node, [base], node.inherits);
    else this.#settle(node, [node.kind === 'section' ? asSection(base) : base, own], node.inherits);
    return undefined;
  }

  #settle(node: Pending, layers: Level<Pending>[], link: Link | undefined): void {
    const level = layers.length > 1 ? overlay<Pair>(layers, (pair) => ({ kind: 'pair', layers: pair })) : layers[0]!;
    if (layers.length > 1 && level.kind === 'section') this.#copied += level.entries.size;
    if (this.#copied > MAX_ENTRIES) throw tooMany(link);
    this.#levels.set(node, level);
    if (link) this.links.set(node, link);
  }

  #deadEnd(node: Node): void {
    const { holder, target, place } = node.inherits!;
    const summary = `"${holder}" inherits from ${JSON.stringify(target)}, which does not exist`;
    if (isBare(node)) {
      const fix = 'give a dotted path from the top of the environment';
      this.#findings.problem(
        new MicroError('CONFIG_UNKNOWN_PARENT', `${summary}.`, { details: { ...detailsOf(place), fix } }),
      );
    } else this.#findings.warning(`${place.source.at(place.offset)}: ${summary}; it keeps its own content.`);
    this.#orphan(node);
  }

  #breakCycle(members: Pending[]): void {
    const heirs = members.filter((member): member is Node => member.inherits !== undefined);
    this.#findings.problem(cycleOf(heirs.map((heir) => heir.inherits!)));
    for (const heir of heirs) this.#orphan(heir);
  }

  #orphan(node: Node): void {
    const { place } = node;
    this.#levels.set(node, isBare(node) ? { kind: 'text', parts: [], unresolved: true, place } : node);
  }
}

/** Inherited text stands beside the heir's entries as written text would: as `value`. */
function asSection(base: Level<Pending>): Level<Pending> {
  return base.kind === 'text' && base.parts.length > 0
    ? { kind: 'section', entries: new Map([['value', base]]) }
    : base;
}

function isBare(node: Node): boolean {
  return node.kind === 'section' && node.entries.size === 0;
}

/** The error for links that lead back to where they start. */
export function cycleOf(links: readonly Link[]): MicroError {
  const steps = links.flatMap(({ holder, target }) => [holder, target]);
  const cycle = [...steps, steps[0]].filter((step, index, all) => index < 2 || step !== all[index - 1]);
  return new MicroError('CONFIG_CYCLE', `entries inherit in a cycle: ${cycle.join(' → ')}.`, {
    details: detailsOf(links[0]!.place),
  });
}

/** The error for inheritance that multiplies entries beyond reason. */
export function tooMany(link: Link | undefined): MicroError {
  return new MicroError('CONFIG_TOO_LARGE', 'inheritance expands to more than a million entries.', {
    details: detailsOf(link?.place),
  });
}
