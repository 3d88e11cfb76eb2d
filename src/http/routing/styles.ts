import { MicroError } from '../../contracts/index.js';
import type { Parameter, Signature } from '../../signature/index.js';
import { dashCase, suggest } from '../../values/index.js';
import { actionsOf, type NamedAction } from './actions.js';
import { aboutRoute, type Route } from './route.js';
import { capturesOf, joined, placeholder, takesAll, variantsOf, type Placeholder, type Token } from './tokens.js';

// Each style of routing is a translation of a route into claims. From there on, all styles are the same.

/** One action's claim to one pattern. */
export interface Claim {
  readonly tokens: readonly Token[];
  /** Absent for every verb. */
  readonly methods: readonly string[] | undefined;
  /** The controller's method. Absent for a function. */
  readonly method: string | undefined;
  readonly signature: Signature;
  /** Fixed arguments beyond the route's own. */
  readonly params?: Readonly<Record<string, unknown>>;
  /** Keys without which a `GET` or `HEAD` does not match. */
  readonly needsQuery?: readonly string[];
  /** Whether it is a directory's `…Index`, which any named action beats. */
  readonly index?: boolean;
}

/** What a route's target offers: a function's signature, or a controller's public methods. */
export interface Offer {
  readonly name: string;
  readonly signature?: Signature;
  readonly methods: ReadonlyMap<string, Signature>;
}

/** The router's options for dynamic actions. */
export interface StyleOptions {
  readonly defaultAction: string;
  readonly actionExecutor: string | undefined;
}

/** The claims of a route, in the order in which they are tried. */
export function claimsOf(route: Route, offer: Offer, options: StyleOptions): Claim[] {
  if (offer.signature || route.action !== undefined) return [fixedAction(route, offer)];
  const dynamic = route.style === 'whole';
  const claims = dynamic
    ? dynamicActions(route, offer, options)
    : (route.style === 'directory' ? segmentActions : verbActions)(route, actionsOf(route, offer, route.convention));
  if (claims.length > 0) return claims;
  const verbs = !dynamic && route.convention === 'verb';
  const fix = `give it a public method${verbs ? ' such as get() or postItem()' : ' that the path names'}, or name one in the route`;
  throw new MicroError('ROUTE_NO_ACTION', `${offer.name} has no action for ${route.path}.`, aboutRoute(route, fix));
}

function fixedAction(route: Route, offer: Offer): Claim {
  const { action: method, methods, pattern } = route;
  const signature = method === undefined ? offer.signature : offer.methods.get(method);
  if (!signature) {
    const fix = suggest(method!, offer.methods.keys());
    throw new MicroError('ROUTE_NO_ACTION', `${offer.name} has no public method "${method}".`, aboutRoute(route, fix));
  }
  const open = route.style === 'prefix' && isOpen(route);
  return {
    tokens: open ? joined(pattern.tokens, ['/', placeholder('rest')]) : pattern.tokens,
    methods,
    method,
    signature,
  };
}

function isOpen({ pattern }: Route): boolean {
  return !pattern.anchored && !takesAll(pattern.tokens.at(-1));
}

/** `GET …/attributes` is `getAttributes`. */
function verbActions(route: Route, actions: NamedAction[]): Claim[] {
  const bare = route.convention === 'action' ? 'index' : '';
  const named = isOpen(route) ? actions.filter(({ segment }) => segment !== bare) : [];
  const own = actions.filter(({ segment }) => segment === bare);
  const exists = own.some(({ verb }) => verb === 'HEAD') ? [] : actions.filter(({ method }) => method === 'headExists');
  return [
    ...named.flatMap((action) => claim(route, action, joined(route.pattern.tokens, [`/${action.segment}`]))),
    ...[...exists, ...own].flatMap((action) => claim(route, action, route.pattern.tokens)),
  ];
}

function claim(route: Route, { method, signature, verb }: NamedAction, tokens: readonly Token[]): Claim[] {
  const allowed = verb === 'HEAD' && route.methods?.includes('GET') ? undefined : route.methods;
  if (verb !== undefined && allowed?.includes(verb) === false) return [];
  return [{ tokens, method, signature, methods: verb === undefined ? route.methods : [verb] }];
}

/** `GET /controller/action/a/b` is `getAction(a, b)`, or else `getIndex('action', a, b)`. */
function segmentActions(route: Route, actions: NamedAction[]): Claim[] {
  const inPrefix = capturesOf(route.pattern.tokens).map(({ name }) => name);
  return actions.flatMap((action) => {
    const index = action.segment === '' || action.segment === 'index';
    const start = index ? route.pattern.tokens : joined(route.pattern.tokens, [`/${action.segment}`]);
    const values = action.signature.parameters.filter(
      ({ role, name }) => role === 'value' && name !== '' && !inPrefix.includes(name),
    );
    const positional = values.filter(fitsSegment);
    return Array.from({ length: positional.length + 1 }, (_, count) => {
      const given = positional
        .slice(0, count)
        .flatMap(({ name, rest }) => ['/', placeholder(rest ? 'list' : 'text', name)]);
      const needsQuery = values
        .filter((value) => !value.optional && !value.rest && !positional.slice(0, count).includes(value))
        .map(({ name }) => name);
      // A list may be empty, so that its claim serves the path without it too.
      if (positional[count]?.rest) return [];
      return claim(route, action, joined(start, given)).map((made) => ({ ...made, index, needsQuery }));
    }).flat();
  });
}

function fitsSegment({ rest, schema }: Parameter): boolean {
  const structured = schema.type === 'object' || schema.type === 'array' || schema.format === 'binary';
  const { $ref, $defs } = schema as { $ref?: string; $defs?: Record<string, { type?: unknown }> };
  const named = $ref === undefined ? undefined : $defs?.[$ref.split('/').at(-1)!]?.type;
  return rest === true || !(structured || named === 'object' || named === 'array');
}

/** `/home(/\w+)?` leads to `test()` for `/home/test`. */
function dynamicActions(route: Route, offer: Offer, { defaultAction, actionExecutor }: StyleOptions): Claim[] {
  const { methods, pattern, ownPattern } = route;
  const all = pattern.tokens.filter((token) => typeof token === 'object');
  // A prefix changes nothing about which method a route leads to, unless it holds {action}.
  const placeholders = all.slice(all.length - ownPattern.tokens.filter((token) => typeof token === 'object').length);
  const chooser =
    all.find(({ names }) => names[0] === 'action') ??
    placeholders.findLast(({ names, groups }) => names.length === 1 && names[0] === undefined && !groups);
  if (!chooser && placeholders.length > 0) {
    const fix = `name a method, as in [${offer.name}, 'show'], or add {action} to the path`;
    throw new MicroError(
      'ROUTE_NO_ACTION',
      `nothing in ${route.path} names a method of ${offer.name}.`,
      aboutRoute(route, fix),
    );
  }
  const swap = (...tokens: Token[]): Token[] =>
    joined(
      [],
      pattern.tokens.flatMap((token) => (token === chooser ? tokens : token)),
    );
  const second = chooser ? '' : (ownPattern.tokens.join('').split('/')[2] ?? '');
  const mayBeAbsent = !chooser || chooser.optional !== undefined || accepts(chooser, '');
  const without = chooser ? variantsOf(swap(), false)[0]! : pattern.tokens;

  const executor = actionExecutor === undefined ? undefined : offer.methods.get(actionExecutor);
  if (executor) {
    const name = executor.parameters.find(({ role }) => role === 'value')?.name ?? 'action';
    const base = { methods, method: actionExecutor, signature: executor };
    const absent = mayBeAbsent ? [{ ...base, tokens: without, params: { [name]: second } }] : [];
    if (!chooser) return absent;
    return [
      ...absent,
      { ...base, tokens: swap(chooser.optional ?? '', { ...chooser, names: [name], optional: undefined }) },
    ];
  }

  const actions = actionsOf(route, offer, 'action');
  const fallback = actions.filter(({ segment }) => mayBeAbsent && segment === (second || dashCase(defaultAction)));
  const named = actions.filter((action) => chooser && accepts(chooser, action.segment));
  return [
    ...named.map((action) => ({ ...action, methods, tokens: swap(chooser!.optional ?? '', action.segment) })),
    ...fallback.map((action) => ({ ...action, methods, tokens: without })),
  ];
}

/** A dash in an action's spelling counts as a letter, so that `(\w+)` reaches `share-link`. */
function accepts(chooser: Placeholder, segment: string): boolean {
  const { expression } = chooser;
  if (!expression) return segment !== '' || takesAll(chooser);
  return expression.whole.test(segment) || expression.whole.test(segment.replaceAll('-', ''));
}
