import { messageOf, MicroError } from '../contracts/index.js';
import { replaceVariables, type Variable } from '../values/index.js';

const REFERENCE = /^\{([\p{L}_$@\\][\p{L}\p{N}_$@\\/.:#-]*)\}$/u;

/** Text that is data, whatever braces it holds. */
export class Verbatim {
  constructor(readonly text: string) {}
}

/** Marks an argument's text as data: it is converted to its type, and never read as a reference or variable. */
export function verbatim(text: string): unknown {
  return new Verbatim(text);
}

/** The id in a text that is exactly `{id}`. */
export function referenceIn(text: string): string | undefined {
  return REFERENCE.exec(text)?.[1];
}

/** What a text that is no reference stands for: `{{text}}` loses a pair of braces, and variables are replaced. */
export function readText(text: string, service: string): string {
  if (text.startsWith('{{') && text.endsWith('}}')) return text.slice(1, -1);
  return replaceVariables(text, (variable, written) => {
    try {
      return valueOf(variable);
    } catch (cause) {
      const summary = `cannot build ${service}: ${written} has no value: ${messageOf(cause)}.`;
      throw new MicroError('CONTAINER_UNSET_VARIABLE', summary, { cause });
    }
  });
}

function valueOf(variable: Variable): string {
  if (variable.kind === 'FILE') {
    return process
      .getBuiltinModule('node:fs')
      .readFileSync(variable.path, 'utf8')
      .replace(/\r?\n$/, '');
  }
  const value = Object.hasOwn(process.env, variable.name) ? process.env[variable.name] : variable.fallback;
  if (value === undefined) throw new Error('set the variable, or give it a default');
  return value;
}

/** Whether a value is an object literal, and not an instance of some class. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}
