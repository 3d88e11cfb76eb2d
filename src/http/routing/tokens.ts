import { expressionOf, type Expression } from './expression.js';

/** What the built-in kinds of placeholder match. */
export const KINDS = {
  int: expressionOf('-?\\d+'),
  float: expressionOf('-?\\d+(?:\\.\\d+)?'),
  bool: expressionOf('true|false|yes|no|on|off|1|0', 'i'),
  digits: expressionOf('\\d+'),
  letters: expressionOf('[A-Za-z]+'),
  word: expressionOf('[\\w-]+'),
  action: expressionOf('[A-Za-z][\\w-]*'),
};

/** A part of a pattern that is not literal text. */
export interface Placeholder {
  /**
   * `text` is any text within a segment. `wildcard` is `*`; `list` is the same, as one value for each segment; `rest`
   * is what follows the prefix of a route with an action.
   */
  readonly kind: keyof typeof KINDS | 'text' | 'expression' | 'wildcard' | 'list' | 'rest';
  readonly expression?: Expression;
  /** The name, if any, of each value that it captures: one, but for `(?:…)` and the groups of a `RegExp`. */
  readonly names: readonly (string | undefined)[];
  /** Whether its values are the groups of its expression, rather than all that it matched. */
  readonly groups?: boolean;
  /** Set if it may be absent, to the literal text that goes with it: `/` in `(/\w+)?`. */
  readonly optional?: string;
  /** Where its first value stands among the captures of the whole pattern. */
  readonly slot: number;
}

/** Literal text, or a placeholder. */
export type Token = string | Placeholder;

/** A parsed pattern. */
export interface Pattern {
  readonly tokens: readonly Token[];
  /** Whether it ends in `$`, which forbids anything after it. */
  readonly anchored: boolean;
}

/** One captured value of a pattern. */
export interface Capture {
  readonly name: string | undefined;
  readonly placeholder: Placeholder;
}

/** A placeholder that captures one value. */
export function placeholder(kind: Placeholder['kind'], name?: string, own?: Expression): Placeholder {
  const expression = own ?? (KINDS as Record<string, Expression | undefined>)[kind];
  return { kind, expression, names: [name], groups: false, optional: undefined, slot: 0 };
}

/** Whether a token takes all that is left of the path. */
export function takesAll(token: Token | undefined): boolean {
  return typeof token === 'object' && (token.kind === 'wildcard' || token.kind === 'list' || token.kind === 'rest');
}

/** Joins neighbouring literals. */
export function merged(tokens: readonly Token[]): Token[] {
  const result: Token[] = [];
  for (const token of tokens) {
    if (typeof token === 'string' && typeof result.at(-1) === 'string') result[result.length - 1] += token;
    else if (token !== '') result.push(token);
  }
  return result;
}

/** The tokens without a closing slash. */
export function trimmed(tokens: readonly Token[]): readonly Token[] {
  const last = tokens.at(-1);
  return typeof last === 'string' && last.endsWith('/') ? merged([...tokens.slice(0, -1), last.slice(0, -1)]) : tokens;
}

/** `tokens` followed by more, with one slash between them. It gives each placeholder its slot. */
export function joined(tokens: readonly Token[], more: readonly Token[]): Token[] {
  let slot = 0;
  return merged((more.length > 0 ? trimmed(tokens) : tokens).concat(more)).map((token) => {
    if (typeof token === 'string') return token;
    const first = slot;
    slot += token.names.length;
    return token.slot === first ? token : { ...token, slot: first };
  });
}

/** What a pattern captures, by slot. */
export function capturesOf(tokens: readonly Token[]): Capture[] {
  const captures: Capture[] = [];
  for (const token of tokens) {
    if (typeof token === 'object') for (const name of token.names) captures.push({ name, placeholder: token });
  }
  return captures;
}

/** Every way to spell a pattern, the longest first: each optional part is there or not. */
export function variantsOf(tokens: readonly Token[], keepTrailingSlash: boolean): (readonly Token[])[] {
  const optional = tokens.findIndex((token) => typeof token === 'object' && token.optional !== undefined);
  if (optional >= 0) {
    const token = tokens[optional] as Placeholder;
    const around = (...middle: Token[]): Token[] => merged(tokens.toSpliced(optional, 1, ...middle));
    const present = around(token.optional!, { ...token, optional: undefined });
    return [...variantsOf(present, keepTrailingSlash), ...variantsOf(around(), keepTrailingSlash)];
  }
  const before = tokens.at(-2);
  const last = tokens.at(-1);
  const mayBeEmpty = takesAll(last) || (!keepTrailingSlash && typeof last === 'object' && matchesNothing(last));
  // "/files/*" serves "/files" too.
  if (mayBeEmpty && typeof before === 'string' && before.endsWith('/'))
    return [tokens, rooted(trimmed(tokens.slice(0, -1)))];
  return [rooted(keepTrailingSlash ? tokens : trimmed(tokens))];
}

/** Whether a placeholder that is not optional can match the empty text. Its value is then `''`. */
export function matchesNothing(token: Placeholder): boolean {
  return token.optional === undefined && (takesAll(token) || token.expression?.whole.test('') === true);
}

function rooted(tokens: readonly Token[]): readonly Token[] {
  return tokens.length > 0 ? tokens : ['/'];
}
