import type { JsonSchema } from '../model.js';
import { isRecord } from '../schemas.js';
import { UploadedFile } from '../uploaded-file.js';
import { count, MOST_PROBLEMS, place, refuse, type Check, type Compiler } from './check.js';

/** The check of a list or a tuple. The list is copied only if an item changes. */
export function listCheck(schema: JsonSchema, compiler: Compiler): Check {
  const { text } = compiler;
  const leading = ((schema.prefixItems ?? []) as unknown[]).map((item) => compiler.compile(item));
  const other = compiler.compile(schema.items ?? true);
  const min = (schema.minItems ?? 0) as number;
  const max = Math.min((schema.maxItems ?? Infinity) as number, schema.items === false ? leading.length : Infinity);
  const unique = schema.uniqueItems === true;

  return (given, problems) => {
    const list = Array.isArray(given) ? (given as unknown[]) : text ? listOf(given) : undefined;
    if (list === undefined) return refuse(problems, 'must be a list');
    if (list.length < min) return refuse(problems, `must have at least ${count(min, 'item')}`);
    if (list.length > max) return refuse(problems, `must have at most ${count(max, 'item')}`);
    const before = problems.length;
    let known = before;
    let result = list;
    for (let index = 0; index < list.length; index++) {
      const item = list[index];
      const checked = (index < leading.length ? leading[index]! : other)(item, problems);
      if (problems.length !== known) {
        place(problems, known, `[${index}]`);
        known = problems.length;
        if (known >= MOST_PROBLEMS) break;
      } else if (checked !== item) {
        if (result === list) result = list.slice();
        result[index] = checked;
      }
    }
    if (unique && known === before && new Set((text ? result : list).map(canonical)).size < list.length) {
      return refuse(problems, 'must not hold the same item twice');
    }
    return result;
  };
}

/** `ids=1` is a list of one, and `rows[0][id]=1&rows[1][id]=2` a list of two. */
export function listOf(value: unknown): unknown[] {
  if (!isRecord(value) || value instanceof UploadedFile) return [value];
  const keys = Object.keys(value);
  return keys.length > 0 && keys.every((key, index) => key === String(index)) ? Object.values(value) : [value];
}

/** A text that equal values share, so that uniqueness takes linear time. */
function canonical(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  if (typeof value === 'bigint') return String(value);
  if (!isRecord(value) || value instanceof Date) return JSON.stringify(value);
  const keys = Object.keys(value).sort();
  return `{${keys.map((key) => `${JSON.stringify(key)}:${canonical(value[key])}`).join()}}`;
}
