import { Literals } from './literals.js';
import type { Segment } from './segments.js';
import type { Line, Node, Ranked, Table } from './table.js';

/**
 * The earlier lines that between them take every request for the line of this rank, or nothing if one may get
 * through. Only lines that `stop` a request count. Two different regular expressions are never taken to overlap.
 */
export function hidersOf<L extends Line>(table: Table<L>, rank: number, stops: (line: L) => boolean): L[] | undefined {
  const { segments, methods } = table.lines[rank]!;
  const earlier: Ranked<L>[] = [];
  cover(table.root, segments, 0, rank, earlier);
  if (earlier.length === 0) return undefined;
  earlier.sort((a, b) => a.rank - b.rank);
  const hiders = (methods ?? ['*']).map(
    (method) => earlier.find(({ line }) => (line.methods?.includes(method) ?? true) && stops(line))?.line,
  );
  return hiders.every((line) => line !== undefined) ? hiders : undefined;
}

/** Collects the lines before `rank` that match every path for these segments. */
function cover<L>(node: Node<L>, segments: readonly Segment[], depth: number, rank: number, found: Ranked<L>[]): void {
  if (node.first >= rank) return;
  const segment = segments[depth];
  if (segment === undefined) return node.ends.forEach((end) => end.rank < rank && found.push(end));
  const literal = typeof segment === 'string' ? Literals.get(node.literals, segment, 0) : undefined;
  if (literal) cover(literal, segments, depth + 1, rank, found);

  const beginning = typeof segment === 'string' ? segment : segment.prefix;
  let edges = node.edges ?? [];
  for (const [length, group] of node.prefixed ?? []) edges = edges.concat(group.get(beginning.slice(0, length)) ?? []);
  for (const { variable, node: next } of edges) {
    const same = typeof segment === 'object' && segment.key === variable.key;
    if (variable.spans) {
      const rest = segments.slice(depth);
      const matches = rest.every((part) => typeof part === 'string') && variable.test(`/${rest.join('/')}`);
      if (same || variable.takesAny || matches) cover(next, segments, segments.length, rank, found);
    } else if (typeof segment === 'string' ? variable.test(segment) : same || (variable.takesAny && !segment.spans)) {
      cover(next, segments, depth + 1, rank, found);
    }
  }
}
