import type { JsonSchema, Problem } from '../model.js';

/**
 * Checks a value and returns what the action receives. A problem is added with an empty name, and each enclosing
 * check puts its own step in front, so that good input pays for no path.
 */
export type Check = (value: unknown, problems: Problem[]) => unknown;

/** What the check of one schema needs to know of the whole. */
export interface Compiler {
  /** Whether values arrive as text, to be converted. */
  readonly text: boolean;
  readonly root: JsonSchema;
  compile(schema: unknown): Check;
}

/** A list or an object is read no further once an answer has this many problems. */
export const MOST_PROBLEMS = 20;

/** Adds a problem at the current place. */
export function refuse(problems: Problem[], message: string): undefined {
  problems.push({ name: '', message });
  return undefined;
}

/** Puts `step` in front of the names of the problems from index `from` on. */
export function place(problems: Problem[], from: number, step: string): void {
  for (let index = from; index < problems.length; index++) problems[index]!.name = step + problems[index]!.name;
}

/** One step of a path: `.title`, `[2]` or `["a b"]`. A client chooses a record's keys, so long ones are cut. */
export function stepOf(key: PropertyKey): string {
  if (typeof key === 'number') return `[${key}]`;
  const text = String(key);
  if (text.length > 64) return `[${JSON.stringify(`${text.slice(0, 64)}…`)}]`;
  return /^[\p{L}_$][\p{L}\d_$]*$/u.test(text) ? `.${text}` : `[${JSON.stringify(text)}]`;
}

/** `1 item`, `2 items`. */
export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

const KINDS: Readonly<Record<string, string>> = {
  string: 'a string',
  number: 'a number',
  integer: 'an integer',
  boolean: 'true or false',
  null: 'null',
  array: 'a list',
  object: 'an object',
  bigint: 'an integer (as a string of digits, if it is large)',
  Date: 'an ISO 8601 date, or a date and time with a time zone',
  UploadedFile: 'an uploaded file',
};

/** What the given alternatives take, in words: `must be a number or "all"`. */
export function expectation(alternatives: readonly JsonSchema[]): string {
  const words = alternatives.flatMap((schema) => {
    const literals = 'const' in schema ? [schema.const] : (schema.enum as unknown[] | undefined);
    return literals?.map((literal) => JSON.stringify(literal)) ?? KINDS[String(schema['x-type'] ?? schema.type)] ?? [];
  });
  const distinct = [...new Set(words)];
  const last = distinct.pop();
  if (last === undefined) return 'must be left out';
  return `must be ${distinct.length > 0 ? `${distinct.join(', ')} or ` : ''}${last}`;
}
