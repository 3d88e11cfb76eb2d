import type { Endpoint } from '../endpoint.js';
import type { Layer } from '../routing/layers.js';
import { segmentsOf, type Captures, type Segment } from '../routing/segments.js';
import type { Claim } from '../routing/styles.js';
import type { Line } from '../routing/table.js';
import { matchesNothing, takesAll, type Placeholder, type Token } from '../routing/tokens.js';
import type { Action } from './action.js';
import { leavesOf, type Binding } from './bindings.js';
import { typeOfPlaceholder } from './readers.js';

/** One line of the table: an action at one spelling of its pattern. */
export class Entry implements Line {
  readonly segments: readonly Segment[];
  /** The verbs that it serves, with `HEAD` where `GET` implies it. */
  methods: readonly string[] | undefined;
  readonly action: Action;
  readonly claim: Claim;
  /** The middleware of its groups and its route. */
  readonly layers: readonly Layer[];
  /** The captures before a path has filled them in. */
  readonly blank: Captures;
  /** The claim's `needsQuery`, where there is any. */
  readonly needsQuery: readonly string[] | undefined;
  private readonly tokens: readonly Token[];
  private template: string | undefined = undefined;

  constructor(action: Action, claim: Claim, tokens: readonly Token[], layers: readonly Layer[]) {
    this.segments = segmentsOf(tokens);
    this.methods = claim.methods;
    this.action = action;
    this.claim = claim;
    this.layers = layers;
    this.blank = action.captures.map(({ placeholder }) =>
      !placeholder.groups && matchesNothing(placeholder) ? '' : undefined,
    );
    this.needsQuery = claim.needsQuery?.length ? claim.needsQuery : undefined;
    this.tokens = tokens;
  }

  /** Whether it only serves what lies below the prefix of a route with an action. */
  get isRemainder(): boolean {
    return this.tokens.some((token) => typeof token === 'object' && token.kind === 'rest');
  }

  /** Whether it is the spelling that leaves out a `*` or an optional part, as `/files` is of `/files/*`. */
  get isShortened(): boolean {
    const slots = this.tokens.flatMap((token) => (typeof token === 'object' ? token.slot : []));
    return this.action.captures.some(
      ({ placeholder: { kind, optional, slot } }) =>
        (kind === 'wildcard' || optional !== undefined) && !slots.includes(slot),
    );
  }

  /** Its path, with a `{name}` for each placeholder. */
  get path(): string {
    return (this.template ??= this.spell());
  }

  /** What listings and the OpenAPI document show. `outer` is the router's own middleware. */
  describe(outer: readonly Layer[]): Endpoint {
    const { action, path } = this;
    const placeholders = this.placeholders();
    const present = new Set(placeholders.flatMap(({ token }) => token.names.map((_, offset) => token.slot + offset)));
    const sourcesOf = ({ from, slots }: Binding): Binding['from'] =>
      slots.some((slot) => present.has(slot) || this.blank[slot] === '')
        ? ['path']
        : from.filter((source) => source !== 'path');
    return {
      route: action.route,
      methods: this.claim.methods,
      path,
      placeholders: placeholders.map(({ name, token, binding }) => ({
        name,
        schema: schemaOf(token),
        parameter: binding?.parameter,
      })),
      controller: action.target.controller,
      controllerName: action.method === undefined ? undefined : action.target.name,
      action: action.method ?? action.target.name,
      signature: action.signature,
      arguments: leavesOf(action.bindings).map((binding) => ({
        name: binding.name,
        parameter: binding.parameter,
        from: sourcesOf(binding),
      })),
      middleware: [...outer, ...this.layers]
        .filter(({ covers }) => covers?.(path) ?? true)
        .map(({ middleware }) => middleware),
    };
  }

  private spell(): string {
    const names = this.placeholders().map(({ name }) => name);
    const path = this.tokens.map((token) => (typeof token === 'string' ? token : `{${names.shift()}}`)).join('');
    return path.startsWith('/') ? path : `/${path}`;
  }

  private placeholders(): { name: string; token: Placeholder; binding: Binding | undefined }[] {
    const bindings = leavesOf(this.action.bindings);
    const taken = new Set<string>();
    return this.tokens
      .filter((token) => typeof token === 'object')
      .map((token, index) => {
        const binding = token.names.length === 1 ? bindings.find(({ slots }) => slots.includes(token.slot)) : undefined;
        const wanted =
          binding?.name ?? (token.groups ? undefined : token.names[0]) ?? (takesAll(token) ? 'rest' : 'part');
        const name = taken.has(wanted) ? `${wanted}${index + 1}` : wanted;
        taken.add(name);
        return { name, token, binding };
      });
  }
}

function schemaOf(token: Placeholder): Endpoint['placeholders'][number]['schema'] {
  const { expression } = token;
  // JSON Schema has no flags for a pattern.
  const pattern = expression && !expression.flags.includes('i') ? { pattern: expression.whole.source } : {};
  return typeOfPlaceholder(token) ?? { type: 'string', ...pattern };
}
