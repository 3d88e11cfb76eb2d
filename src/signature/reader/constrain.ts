import { CONSTRAINTS } from '../keywords.js';
import type { JsonSchema } from '../model.js';
import type { Rules } from './comments.js';

/** Says why no client could send a type. */
export class Unsendable extends Error {
  /** The way from the parameter to the part at fault. */
  path = '';
}

/**
 * Adds rules to the parts of a schema that they suit: to the string of `string | null`, and to the items of
 * `string[]`. With `strict`, a rule that suits no part is an error, since it would be lost without a word.
 */
export function constrain(
  schema: JsonSchema,
  rules: Rules,
  strict: boolean,
  open: (reference: string) => JsonSchema | undefined,
): JsonSchema {
  function apply(target: JsonSchema, name: string, value: unknown): JsonSchema | undefined {
    const on = name === 'type' ? 'number' : CONSTRAINTS.get(name)!.on;
    if (typeof target.$ref === 'string') {
      const { $ref, ...notes } = target;
      return apply({ ...open($ref), ...notes }, name, value);
    }
    if (target['x-type'] === 'bigint') return on === 'number' ? { ...target, [name]: value } : undefined;
    if (target['x-type'] !== undefined) return undefined;
    if (Array.isArray(target.anyOf)) {
      const members = target.anyOf as JsonSchema[];
      const changed = members.map((member) => apply(member, name, value));
      return changed.some(Boolean)
        ? { ...target, anyOf: changed.map((one, index) => one ?? members[index]) }
        : undefined;
    }
    if (on === (target.type === 'integer' ? 'number' : target.type)) {
      return 'enum' in target || 'const' in target ? target : { ...target, [name]: tighter(name, target[name], value) };
    }
    const items = target.type === 'array' && target.items && apply(target.items as JsonSchema, name, value);
    return items ? { ...target, items } : undefined;
  }

  let result = schema;
  for (const [name, value] of Object.entries(rules)) {
    const constraint = CONSTRAINTS.get(name);
    if (constraint && !constraint.accepts(value))
      throw new Unsendable(`has "@${name} ${String(value)}", but the tag takes ${constraint.takes}`);
    const next = constraint || name === 'type' ? apply(result, name, value) : { ...result, [name]: value };
    if (!next && strict) throw new Unsendable(`has @${name}, which suits only the type ${constraint?.on}`);
    result = next ?? result;
  }
  return result;
}

/** A property's rule adds to its alias's; it never loosens it. */
function tighter(name: string, old: unknown, value: unknown): unknown {
  if (old === undefined || old === value) return value;
  if (/^(min|exclusiveMin)/.test(name)) return Math.max(old as number, value as number);
  if (/^(max|exclusiveMax)/.test(name)) return Math.min(old as number, value as number);
  if (name === 'pattern') return `^(?=[\\s\\S]*?(?:${old as string}))(?=[\\s\\S]*?(?:${value as string}))`;
  if (name === 'uniqueItems') return true;
  if (name === 'type') return value;
  const [small, large] = [Number(old), Number(value)].sort((a, b) => a - b) as [number, number];
  if (name === 'multipleOf' && large % small === 0) return large;
  throw new Unsendable(`has both "@${name} ${String(old)}" and "@${name} ${String(value)}"`);
}
