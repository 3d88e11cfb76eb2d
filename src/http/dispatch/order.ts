import { MicroError } from '../../contracts/index.js';
import { equalClaim, type Found } from '../routing/directory.js';
import { aboutRoute, type Route } from '../routing/route.js';
import { compareSpecificity, shapeOf } from '../routing/segments.js';
import { hidersOf } from '../routing/shadows.js';
import type { Table } from '../routing/table.js';
import type { Entry } from './entry.js';
import type { Callable } from './targets.js';

/** Lets each `GET` serve `HEAD` too, unless the same path has a `HEAD` of its own, before or after it. */
export function impliedHeads(entries: Entry[]): Entry[] {
  const own = new Set(
    entries.filter(({ methods }) => methods?.includes('HEAD')).map(({ segments }) => shapeOf(segments)),
  );
  for (const entry of entries) {
    if (!entry.methods?.includes('GET') || entry.methods.includes('HEAD')) continue;
    if (own.size === 0 || !own.has(shapeOf(entry.segments))) entry.methods = [...entry.methods, 'HEAD'];
  }
  return entries;
}

/** The more specific first. `/files` itself beats the `/files` that `/files/*` also serves. */
export function bySpecificity(entries: readonly Entry[]): Entry[] {
  return [...entries.filter((entry) => !entry.isShortened), ...entries.filter((entry) => entry.isShortened)].sort(
    (a, b) => compareSpecificity(a.segments, b.segments),
  );
}

const KINDS: readonly Found['kind'][] = ['file', 'class', 'main', 'fallback'];

/** A named controller beats `Main`, a named action beats `…Index`, and then the deeper file wins. */
export function orderDirectory(files: ReadonlyMap<Found, readonly Entry[]>): Entry[] {
  const all = [...files].flatMap(([found, entries]) => entries.map((entry) => ({ ...found, entry })));
  const claims = new Map<string, Entry[]>();
  for (const { entry } of all.filter(({ kind }) => kind === 'file')) {
    claims.set(shapeOf(entry.segments), [...(claims.get(shapeOf(entry.segments)) ?? []), entry]);
  }
  for (const { entry, route } of all.filter(({ kind }) => kind === 'file' || kind === 'class')) {
    const rival = claims
      .get(shapeOf(entry.segments))
      ?.find((other) => other.action.route.origin !== route.origin && shareVerb(other, entry));
    if (rival) throw equalClaim(entry.path, rival.action.route.origin, route.origin);
  }
  const index = ({ claim }: Entry): number => Number(claim.index === true);
  return all
    .sort(
      (a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) || index(a.entry) - index(b.entry) || b.depth - a.depth,
    )
    .map(({ entry }) => entry);
}

function shareVerb({ methods: a }: Entry, { methods: b }: Entry): boolean {
  return !a || !b || a.some((verb) => b.includes(verb));
}

/** A problem for each route that no request can reach, unless what hides it has the same target. */
export function unreachableRoutes(table: Table<Entry>): MicroError[] {
  const hidden = new Map<Route, Route[] | undefined>();
  table.lines.forEach(({ action: { route } }, rank) => {
    const known = hidden.has(route) ? hidden.get(route) : [];
    const hiders = known && hidersOf(table, rank, stopsRequests);
    hidden.set(route, hiders && [...known, ...hiders.map(({ action }) => action.route)]);
  });
  const problems: MicroError[] = [];
  hidden.forEach((hiders, route) => {
    const hider = hiders?.find(({ target, action }) => target !== route.target || action !== route.action);
    if (!hider) return;
    const summary = `the route ${route.path} can never be reached, because ${hider.path} comes first.`;
    problems.push(
      new MicroError('ROUTE_UNREACHABLE', summary, aboutRoute(route, `put it before ${hider.path}, or remove it`)),
    );
  });
  return problems;
}

/** An action whose text mentions `Router.NEXT` may pass a request on. */
function stopsRequests({ action: { target, method }, needsQuery }: Entry): boolean {
  const owner = (target.given ?? target.controller?.prototype) as Record<string, Callable>;
  return !needsQuery && !/\.NEXT\b/.test(String(method === undefined ? owner : owner[method]));
}
