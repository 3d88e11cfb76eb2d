import path from 'node:path';
import type { Entry } from '../../config/index.js';
import { verbatim } from '../../container/index.js';
import { camelCase, readOptions, type OptionKind } from '../../values/index.js';
import type { Group, Shape } from './shape.js';

/** Turns the names in a file into what they stand for. */
export interface Names {
  /** An export, or a service's name as it is. `builtIns` are the other names that would have been right. */
  classOf(text: string, entry: Entry, builtIns: readonly string[]): Promise<unknown>;
  functionOf(text: string, entry: Entry): Promise<unknown>;
  modulesOf(folder: string): Promise<string>;
}

/** The value of an entry that is not a group. An empty path or function is none, so a later file can take one away. */
export async function readLeaf(
  entry: Entry,
  shape: Exclude<Shape, Group>,
  holder: Group,
  names: Names,
): Promise<unknown> {
  const text = (): string => optionOf(entry, 'string') as string;
  const located = (): string => path.resolve(entry.origin!.directory, text());
  const classOf = (name: string): Promise<unknown> => names.classOf(name, entry, Object.keys(holder.builtIns ?? {}));
  switch (shape) {
    case 'arguments':
      return argumentsOf(entry);
    case 'path':
      return text() ? located() : undefined;
    case 'modules':
      return text() ? names.modulesOf(located()) : undefined;
    case 'function':
      return text() ? names.functionOf(text(), entry) : undefined;
    case 'handler':
      return /^\/[^#]*$/.test(text()) ? text() : readLeaf(entry, 'function', holder, names);
    case 'member':
      return /^[\w$]+$/.test(text()) ? text() : readLeaf(entry, 'function', holder, names);
    case 'functions': {
      if (entry.kind !== 'section') return text() ? entry.value : undefined;
      const named = entry
        .children()
        .map(async (child) => [child.name, await readLeaf(child, 'function', holder, names)]);
      return Object.fromEntries((await Promise.all(named)).filter(([, value]) => value));
    }
    case 'class':
      return classOf(text());
    case 'classes':
      return Promise.all((optionOf(entry, 'list') as string[]).map(classOf));
    default:
      return optionOf(entry, shape);
  }
}

/** Whether all of a text stands in the file itself. Only such a text may name a service. */
export function isWritten(entry: Entry): boolean {
  return entry.parts.every(({ from }) => from === 'text');
}

/** Whether something in an entry lacks a variable, which has been reported already. */
export function isUnresolved(entry: Entry): boolean {
  return entry.unresolved || entry.children().some(isUnresolved);
}

function optionOf(entry: Entry, kind: OptionKind): unknown {
  const key = camelCase(entry.name);
  const owner = entry.path.slice(0, -entry.name.length - 1);
  return readOptions(owner, { [key]: kind }, { [entry.name]: entry.toJSON() })[key];
}

function argumentsOf(entry: Entry): unknown {
  if (entry.kind === 'text') return isWritten(entry) ? entry.value : verbatim(entry.value as string);
  if (entry.kind === 'list') return entry.children().map(argumentsOf);
  return Object.fromEntries(entry.children().map((child) => [child.name, argumentsOf(child)]));
}
