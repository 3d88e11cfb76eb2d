import type { Segment } from './segments.js';
import type { Edge, Line, Node, Table } from './table.js';

/**
 * The earlier lines that between them take every request for the line of this rank, or nothing if one may get
 * through. Only lines that `stop` a request count. Two different regular expressions are never taken to overlap.
 */
export function hidersOf<L extends Line>(table: Table<L>, rank: number, stops: (line: L) => boolean): L[] | undefined {
  const { segments, methods } = table.lines[rank]!;
  const earlier = covering(table.root, segments, 0, rank)
    .flatMap((node) => node.ends)
    .filter((end) => end.rank < rank && stops(end.line))
    .sort((a, b) => a.rank - b.rank);
  const hiders = (methods ?? ['*']).map(
    (method) => earlier.find(({ line }) => line.methods?.includes(method) ?? true)?.line,
  );
  return hiders.every((line) => line !== undefined) ? hiders : undefined;
}

/** The nodes at which every path for these segments arrives. */
function covering<L>(node: Node<L>, segments: readonly Segment[], depth: number, rank: number): Node<L>[] {
  const segment = segments[depth];
  if (node.first >= rank) return [];
  if (segment === undefined) return [node];
  const literal = typeof segment === 'string' ? node.literals?.get(segment) : undefined;
  const found = literal ? covering(literal, segments, depth + 1, rank) : [];
  const rest = segments.slice(depth);
  const path = rest.every((part) => typeof part === 'string') ? `/${rest.join('/')}` : undefined;

  for (const { variable, node: next } of edgesFor(node, path?.slice(1) ?? beginningOf(segment))) {
    const same = typeof segment === 'object' && segment.key === variable.key;
    if (variable.spans) {
      if (same || variable.takesAny || (path !== undefined && variable.test(path))) found.push(next);
    } else if (typeof segment === 'string' ? variable.test(segment) : same || (variable.takesAny && !segment.spans)) {
      found.push(...covering(next, segments, depth + 1, rank));
    }
  }
  return found;
}

function beginningOf(segment: Segment): string {
  return typeof segment === 'string' ? segment : segment.prefix;
}

function edgesFor<L>({ edges = [], prefixed }: Node<L>, text: string): Edge<L>[] {
  return [...edges, ...[...(prefixed ?? [])].flatMap(([length, group]) => group.get(text.slice(0, length)) ?? [])];
}
