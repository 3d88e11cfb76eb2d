import type { Limits } from '../limits.js';
import { HttpError } from './errors.js';

type Group = Record<string, unknown>;

/** Builds the fields of a query or a form: repeated keys and `a[]` make lists, and `a[b]` makes records. */
export class Fields {
  /** It has no prototype, so that only what the client sent can be found in it. */
  readonly values: Group = Object.create(null);
  readonly #limits: Limits;
  #count = 0;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  add(key: string, value: unknown): void {
    const { parameters, depth } = this.#limits;
    if (++this.#count > parameters) throw new HttpError(400, `There are more than ${parameters} parameters.`);
    const steps = stepsOf(key);
    if (steps.length - 1 > depth) throw new HttpError(400, `A parameter is nested more than ${depth} levels deep.`);
    if (key !== '' && !steps.includes('__proto__')) place(this.values, steps, 0, value);
  }
}

/** `a[b][]` as `a`, `b` and the empty string. A key with stray brackets is a plain name. */
function stepsOf(key: string): string[] {
  const open = key.indexOf('[');
  if (open <= 0 || !key.endsWith(']')) return [key];
  const steps = key.slice(open + 1, -1).split('][');
  return steps.some((step) => /[[\]]/.test(step)) ? [key] : [key.slice(0, open), ...steps];
}

/** What `present` becomes once `value` has been put where the steps from `index` on lead. */
function place(present: unknown, steps: string[], index: number, value: unknown): unknown {
  const step = steps[index];
  if (step === undefined && present === undefined) return value;
  if (present !== undefined && isGroup(present) !== Boolean(step)) {
    throw new HttpError(400, `The parameter ${JSON.stringify(steps[0])} is given both with and without named parts.`);
  }
  if (step) {
    const group = (present ?? {}) as Group;
    group[step] = place(Object.hasOwn(group, step) ? group[step] : undefined, steps, index + 1, value);
    return group;
  }
  const list: unknown[] = Array.isArray(present) ? present : present === undefined ? [] : [present];
  list.push(step === undefined ? value : place(undefined, steps, index + 1, value));
  return list;
}

function isGroup(value: unknown): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype;
}
