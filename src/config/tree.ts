import type { Source } from './source.js';

/** Where something is written. */
export interface Place {
  readonly source: Source;
  readonly offset: number;
  readonly environment?: string;
}

/** A run of a value, and what it came from. Only `text` may hold variables or references. */
export interface Part {
  readonly text: string;
  readonly from: 'text' | 'cdata' | 'env' | 'file';
}

/** An `inherits`: the path that it names, and the path of the element that has it. */
export interface Link {
  readonly target: string;
  readonly holder: string;
  readonly place: Place;
}

interface Written {
  /** Absent in a config made from a plain object. */
  readonly place?: Place;
  readonly inherits?: Link;
}

/** A value. An empty element has no parts. */
export interface Text extends Written {
  readonly kind: 'text';
  readonly parts: readonly Part[];
  readonly secret?: boolean;
  /** It lacks something, and that has been reported. */
  readonly unresolved?: boolean;
}

/** Named entries, in document order. */
export interface Section<Child = Node> extends Written {
  readonly kind: 'section';
  readonly entries: ReadonlyMap<string, Child>;
  /** The names as first written, a repeated one at each of its places. Absent if none is repeated. */
  readonly order?: readonly string[];
}

/** Repeated siblings. */
export interface List<Child = Node> extends Written {
  readonly kind: 'list';
  readonly items: readonly Child[];
}

/** One level of a tree whose children may be something else. */
export type Level<Child> = Text | Section<Child> | List<Child>;

/** Nodes never change, so environments and heirs share them. */
export type Node = Text | Section | List;

/** The entry or the list item of that name. */
export function childOf<Child>(level: Level<Child>, name: string): Child | undefined {
  if (level.kind === 'section') return level.entries.get(name);
  return level.kind === 'list' && /^(0|[1-9]\d*)$/.test(name) ? level.items[Number(name)] : undefined;
}

/** Follows a dotted path. A name may hold dots itself, so every way to split the path is tried. */
export function follow<T>(from: T, path: string, step: (parent: T, name: string) => T | undefined): T | undefined {
  let found = step(from, path);
  for (let dot = path.indexOf('.'); found === undefined && dot >= 0; dot = path.indexOf('.', dot + 1)) {
    const child = step(from, path.slice(0, dot));
    if (child !== undefined) found = follow(child, path.slice(dot + 1), step);
  }
  return found;
}

/** The path of a child. */
export function join(path: string, name: string): string {
  return path === '' ? name : `${path}.${name}`;
}

/** The details of an error at a place: its file, line and column, and the line itself. */
export function detailsOf(place: Place | undefined): { at?: string; line?: string } {
  return place?.source.details(place.offset) ?? {};
}
