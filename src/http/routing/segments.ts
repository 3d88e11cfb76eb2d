import { automatonOf } from './automaton.js';
import { merged, takesAll, type Token } from './tokens.js';

/** One step along a path: literal text, or a part with placeholders. */
export type Segment = string | Variable;

/** The values that a path gave a pattern, by slot. */
export type Captures = (string | undefined)[];

/** A segment with placeholders, or all that is left of a pattern once a placeholder may hold a slash. */
export class Variable {
  /** Equal for two that match the same texts. */
  readonly key: string;
  /** The literal text that it begins with. */
  readonly prefix: string;
  /** Whether it is matched against the rest of the path, from the slash on, rather than one segment. */
  readonly spans: boolean;
  /** Whether it takes any segment, or any rest. */
  readonly takesAny: boolean;
  /** The slot of its value, when the whole segment is that value; else -1. */
  readonly slot: number;
  private readonly whole: RegExp | undefined;
  private readonly tokens: readonly Token[];
  private automaton: ((text: string) => string[] | undefined) | undefined;

  constructor(tokens: readonly Token[], spans: boolean) {
    const [first, second] = tokens;
    const only = !spans && tokens.length === 1 && typeof first === 'object' ? first : undefined;
    this.tokens = tokens;
    this.spans = spans;
    this.key = only ? (only.expression?.whole.toString() ?? '') : JSON.stringify([spans, ...tokens.map(keyOf)]);
    this.prefix = typeof first === 'string' ? first.slice(spans ? 1 : 0) : '';
    this.takesAny = spans ? first === '/' && takesAll(second) : only?.kind === 'text';
    this.slot = only?.names.length === 1 && !only.groups ? only.slot : -1;
    this.whole = only?.expression?.whole;
  }

  /** How little it asks of a path. With `precedence: 'specific'`, the lower wins; a literal is 0. */
  get looseness(): number {
    if (this.takesAny) return this.spans ? 5 : 3;
    return !this.spans ? 1 : this.tokens.some(takesAll) && this.prefix === '' ? 4 : 2;
  }

  test(text: string): boolean {
    if (this.takesAny) return text !== '';
    return this.whole ? this.whole.test(text) : this.split(text) !== undefined;
  }

  /** Puts the values of a text that passed `test` into their slots. */
  read(text: string, captures: Captures): void {
    const values = this.takesAny && this.spans ? [text.slice(1)] : this.split(text)!;
    let index = 0;
    for (const token of this.tokens) {
      if (typeof token === 'string') continue;
      const value = values[index++]!;
      const own = token.groups ? token.expression!.whole.exec(value)!.slice(1) : [value];
      token.names.forEach((_, offset) => (captures[token.slot + offset] = own[offset]));
    }
  }

  private split(text: string): string[] | undefined {
    return (this.automaton ??= automatonOf(this.tokens))(text);
  }
}

function keyOf(token: Token): unknown {
  if (typeof token === 'string') return token;
  return takesAll(token) ? [] : [token.expression?.source ?? null, token.expression?.flags];
}

function spansSegments(token: Token): boolean {
  return takesAll(token) || (typeof token === 'object' && token.expression?.spans === true);
}

/** Divides a pattern that has no optional parts at its slashes. */
export function segmentsOf(tokens: readonly Token[]): Segment[] {
  const segments: Segment[] = [];
  let open: Token[] | undefined;
  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index]!;
    if (spansSegments(token)) {
      return [...segments, new Variable(merged([...(open ? ['/', ...open] : []), ...tokens.slice(index)]), true)];
    }
    const pieces = typeof token === 'string' ? token.split('/') : [token];
    for (let piece = 0; piece < pieces.length; piece++) {
      if (piece > 0 && open) segments.push(segmentOf(open));
      if (piece > 0) open = [];
      if (pieces[piece] !== '') (open ??= []).push(pieces[piece]!);
    }
  }
  return [...segments, segmentOf(open ?? [])];
}

function segmentOf(tokens: Token[]): Segment {
  const [first = ''] = tokens;
  return tokens.length <= 1 && typeof first === 'string' ? first : new Variable(tokens, false);
}

/** Equal for two patterns that match the same paths in the same way. */
export function shapeOf(segments: readonly Segment[]): string {
  return segments.map((segment) => (typeof segment === 'string' ? segment : `\0${segment.key}`)).join('/');
}

/** Orders two patterns, the more specific first: the first segment in which they differ decides. */
export function compareSpecificity(a: readonly Segment[], b: readonly Segment[]): number {
  const looseness = (segment: Segment): number => (typeof segment === 'string' ? 0 : segment.looseness);
  for (let index = 0; index < a.length && index < b.length; index++) {
    const difference = looseness(a[index]!) - looseness(b[index]!);
    if (difference !== 0) return difference;
  }
  return a.length - b.length;
}
