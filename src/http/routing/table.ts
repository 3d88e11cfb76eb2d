import { Literals } from './literals.js';
import type { Captures, Segment, Variable } from './segments.js';

/** What the table needs to know of a line. */
export interface Line {
  readonly segments: readonly Segment[];
  /** Absent when it serves every verb. */
  readonly methods: readonly string[] | undefined;
}

/** A line with its place in the table. The lowest rank that matches wins. */
export interface Ranked<L> {
  readonly line: L;
  readonly rank: number;
}

/** A way out of a node for the texts that a variable segment matches. */
export interface Edge<L> {
  readonly variable: Variable;
  readonly node: Node<L>;
}

/** The lines that share their first segments. */
export class Node<L> {
  /** The lowest rank at or below this node. A search that has found a better one need not enter. */
  readonly first: number;
  readonly ends: Ranked<L>[] = [];
  /** The length of the literal segment that leads here. */
  readonly width: number;
  literals: Literals<Node<L>> | undefined = undefined;
  /** Edges with no literal beginning, in the order of their ranks. */
  edges: Edge<L>[] | undefined = undefined;
  /** The other edges, by the length and then the text of their beginning. */
  prefixed: Map<number, Map<string, Edge<L>[]>> | undefined = undefined;

  constructor(first: number, width = 0) {
    this.first = first;
    this.width = width;
  }

  /** The node that a segment leads to, which is made if need be. */
  child(segment: Segment, rank: number): Node<L> {
    if (typeof segment === 'string') return Literals.get(this.literals, segment, 0) ?? this.addLiteral(segment, rank);
    const { prefix, key } = segment;
    const group = prefix && entry((this.prefixed ??= new Map()), prefix.length, () => new Map<string, Edge<L>[]>());
    const edges = group ? entry(group, prefix, (): Edge<L>[] => []) : (this.edges ??= []);
    let edge = edges.find(({ variable }) => variable.key === key);
    if (!edge) edges.push((edge = { variable: segment, node: new Node(rank) }));
    return edge.node;
  }

  private addLiteral(text: string, rank: number): Node<L> {
    const node = new Node<L>(rank, text.length);
    if (this.literals) this.literals.set(text, node);
    else this.literals = new Literals(text, node);
    return node;
  }
}

function entry<K, V>(map: Map<K, V>, key: K, make: () => V): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = make()));
  return value;
}

/** Finds the line that a scan from the top would find, by a walk down a tree of segments. */
export class Table<L extends Line> {
  readonly root = new Node<L>(0);
  readonly lines: readonly L[];

  // The state of the search under way. A search is synchronous, so that one set serves all.
  private method: string | undefined = undefined;
  private path = '';
  private after = -1;
  private best: Ranked<L> | undefined = undefined;
  private limit = 0;
  /** Where each segment of the path begins. */
  private readonly starts: Int32Array;

  constructor(lines: readonly L[]) {
    this.lines = lines;
    let depth = 0;
    lines.forEach((line, rank) => {
      line.segments.reduce((node, segment) => node.child(segment, rank), this.root).ends.push({ line, rank });
      depth = Math.max(depth, line.segments.length);
    });
    this.starts = new Int32Array(depth + 2);
  }

  /** The first line past the rank `after` that matches. With no `method`, any verb will do. */
  find(method: string | undefined, path: string, after = -1): Ranked<L> | undefined {
    this.method = method;
    this.path = path;
    this.after = after;
    this.best = undefined;
    this.limit = this.lines.length;
    this.walk(this.root, 1, 0);
    return this.best;
  }

  /** Fills in what the path of the last `find` gives the line that it found. */
  capture({ segments }: L, captures: Captures): Captures {
    const { path, starts } = this;
    for (let depth = 0; depth < segments.length; depth++) {
      const segment = segments[depth]!;
      if (typeof segment === 'string') continue;
      const text = segment.spans ? path.slice(starts[depth]! - 1) : path.slice(starts[depth], starts[depth + 1]! - 1);
      if (segment.slot >= 0) captures[segment.slot] = text;
      else segment.read(text, captures);
    }
    return captures;
  }

  private walk(from: Node<L>, at: number, level: number): void {
    const { path, starts } = this;
    let node: Node<L> | undefined = from;
    for (let start = at, depth = level; node !== undefined && node.first < this.limit; depth++) {
      starts[depth] = start;
      if (start > path.length) return this.arrive(node);
      const literal: Node<L> | undefined = Literals.get(node.literals, path, start);
      if (node.edges !== undefined || node.prefixed !== undefined) this.branch(node, start, depth);
      if (literal !== undefined) start += literal.width + 1;
      node = literal;
    }
  }

  private branch({ edges, prefixed }: Node<L>, start: number, depth: number): void {
    const { path } = this;
    let end = start;
    while (end < path.length && path.charCodeAt(end) !== 47) end++;
    if (edges !== undefined) this.follow(edges, start, end, depth);
    if (prefixed === undefined) return;
    for (const [length, group] of prefixed) {
      const own = group.get(path.slice(start, start + length));
      if (own !== undefined) this.follow(own, start, end, depth);
    }
  }

  private follow(edges: readonly Edge<L>[], start: number, end: number, depth: number): void {
    for (let index = 0; index < edges.length; index++) {
      const { variable, node } = edges[index]!;
      if (node.first >= this.limit) return;
      if (variable.spans) {
        if (variable.test(this.path.slice(start - 1))) this.arrive(node);
      } else if (variable.takesAny ? end > start : variable.test(this.path.slice(start, end))) {
        this.walk(node, end + 1, depth + 1);
      }
    }
  }

  private arrive({ ends }: Node<L>): void {
    const { method } = this;
    for (let index = 0; index < ends.length; index++) {
      const end = ends[index]!;
      if (end.rank >= this.limit) return;
      const { methods } = end.line;
      if (end.rank <= this.after) continue;
      let serves = methods === undefined || method === undefined;
      for (let verb = 0; !serves && verb < methods!.length; verb++) serves = methods![verb] === method;
      if (!serves) continue;
      this.best = end;
      this.limit = end.rank;
    }
  }
}
