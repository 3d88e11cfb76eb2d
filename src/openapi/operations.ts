import type { Endpoint, Route } from '../http/index.js';
import { freeName } from './schemas.js';

const VERBS = ['get', 'post', 'put', 'patch', 'delete', 'head', 'options', 'trace'];
/** What stands for "every verb". */
const USUAL_VERBS = ['get', 'post', 'put', 'patch', 'delete'];
const PLACEHOLDER = /\{[^{}]*\}/g;

/** One verb at one path of the document. */
export interface Operation {
  readonly endpoint: Endpoint;
  readonly verb: string;
  readonly path: string;
  /** What `path` calls each of the endpoint's placeholders. */
  readonly placeholders: readonly string[];
  id: string;
}

/** The operations of a table, sorted by path. Where a path and verb has several endpoints, the first wins. */
export function operationsOf(endpoints: readonly Endpoint[]): Operation[] {
  // To OpenAPI, paths that differ only in the names of their placeholders are one path.
  const firsts = new Map<string, Endpoint>();
  const operations = new Map<string, Operation>();
  for (const endpoint of endpoints) {
    const shape = endpoint.path.replace(PLACEHOLDER, '{}');
    const verbs = endpoint.methods?.map((verb) => verb.toLowerCase()) ?? USUAL_VERBS;
    for (const verb of verbs.filter((verb) => VERBS.includes(verb) && !operations.has(`${verb} ${shape}`))) {
      const first = firsts.get(shape) ?? endpoint;
      firsts.set(shape, first);
      const path = first.path.replace(/[?# ]/g, encodeURIComponent);
      const placeholders = first.placeholders.map(({ name }) => name);
      operations.set(`${verb} ${shape}`, { endpoint, verb, path, placeholders, id: '' });
    }
  }
  return identify(
    [...operations.values()].sort(
      (a, b) => Number(a.path > b.path) - Number(a.path < b.path) || VERBS.indexOf(a.verb) - VERBS.indexOf(b.verb),
    ),
  );
}

/** An id comes from the route's name, or else from the verb and path, so that no other route can change it. */
function identify(operations: Operation[]): Operation[] {
  const counts = new Map<Route, number>();
  for (const { endpoint } of operations) counts.set(endpoint.route, (counts.get(endpoint.route) ?? 0) + 1);
  const nameOf = ({ endpoint: { route } }: Operation): string | undefined =>
    counts.get(route) === 1 ? route.name : undefined;
  const taken = new Set(operations.map(nameOf));
  for (const operation of operations) {
    const words = operation.path.replaceAll('{', ' by ').match(/[\p{L}\p{N}]+/gu) ?? ['root'];
    const spelt = operation.verb + words.map((word) => word.replace(/^./u, (first) => first.toUpperCase())).join('');
    taken.add((operation.id = nameOf(operation) ?? freeName(spelt, taken)));
  }
  return operations;
}
