import { nearest } from '../../values/index.js';
import { lookupPathOf, showSlashes, type Request } from '../message/index.js';
import type { Settings } from '../pipeline.js';
import type { Ranked, Table } from '../routing/table.js';
import type { Entry } from './entry.js';
import { LazyMatch, requestFor, type Lookup } from './match.js';
import { fromQuery } from './readers.js';

/** Like `table.find`, but passes over a line whose action lacks an argument that a `GET` must have in its query. */
export function findEntry(
  table: Table<Entry>,
  method: string,
  request: Request,
  after: number,
): Ranked<Entry> | undefined {
  let found = table.find(method, request.lookupPath!, after);
  while (found !== undefined && !isSatisfied(found.line, method, request)) {
    found = table.find(method, request.lookupPath!, found.rank);
  }
  return found;
}

function isSatisfied({ needsQuery }: Entry, method: string, request: Request): boolean {
  if (needsQuery === undefined || (method !== 'GET' && method !== 'HEAD')) return true;
  return needsQuery.every((name) => fromQuery(request, name) !== undefined);
}

/** The verbs under which a path is served, if the request's own is not among them. */
export function allowedVerbs(table: Table<Entry>, request: Request): string[] {
  const verbs = new Set<string>();
  const path = request.lookupPath!;
  for (let found = table.find(undefined, path); found; found = table.find(undefined, path, found.rank)) {
    // The request's own verb is served here, but each action passed it on or lacked an argument.
    if (found.line.methods?.includes(request.method) ?? true) return [];
    for (const verb of found.line.methods!) if (isSatisfied(found.line, verb, request)) verbs.add(verb);
  }
  return verbs.size > 0 ? [...verbs.add('OPTIONS')].sort() : [];
}

/** Where a request would go, without running anything. */
export function lookUp(table: Table<Entry>, settings: Settings, verb: string, target: string): Lookup {
  const method = verb === 'GET' ? verb : verb.toUpperCase();
  const url = target.charCodeAt(0) === 47 || target.includes('://') ? target : `/${target}`;
  const mark = url.indexOf('?');
  const path = lookupPathOf(mark < 0 ? url : url.slice(0, mark), settings.keepTrailingSlash);
  if (path === undefined) return { status: 'notFound', debug: `${url} is not a well-formed path.` };

  const question = { settings, method, url };
  const first = table.find(method, path);
  const found = first?.line.needsQuery === undefined ? first : findEntry(table, method, requestFor(question), -1);
  if (found) return new LazyMatch(found.line.action, table.capture(found.line, found.line.blank.slice()), question);

  const shown = showSlashes(path, '%2F');
  const allowed = allowedVerbs(table, requestFor(question));
  if (allowed.length > 0) {
    return {
      status: 'methodNotAllowed',
      allowed,
      debug: `${shown} is served under ${allowed.join(', ')}, not ${method}.`,
    };
  }
  return {
    status: 'notFound',
    debug: `No route matches ${method} ${shown}.${first ? lacking(first.line) : hint(table, path)}`,
  };
}

function lacking(entry: Entry): string {
  return ` ${nameOf(entry)} needs ${entry.needsQuery!.join(', ')}, in the path or the query.`;
}

/** Names the controller that serves the beginning of a path, or else the nearest path in the table. */
function hint(table: Table<Entry>, path: string): string {
  const close = nearest(
    path,
    table.lines.map((entry) => entry.path),
  );
  const advice = close === undefined ? '' : ` Did you mean ${close}?`;
  for (let end = path.lastIndexOf('/'); end > 0; end = path.lastIndexOf('/', end - 1)) {
    const entry = table.find(undefined, path.slice(0, end))?.line;
    const rest = showSlashes(path.slice(end + 1), '%2F');
    if (entry) return ` ${nameOf(entry)} serves ${entry.path}, but no action there takes "${rest}".${advice}`;
  }
  return advice;
}

function nameOf({ action: { target, method } }: Entry): string {
  return method === undefined ? 'A function' : `${target.name}.${method}`;
}
