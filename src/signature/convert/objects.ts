import type { JsonSchema, Problem } from '../model.js';
import { alternativesOf, isRecord, literalsOf } from '../schemas.js';
import { UploadedFile } from '../uploaded-file.js';
import { count, MOST_PROBLEMS, place, refuse, stepOf, type Check, type Compiler } from './check.js';

interface Field {
  readonly key: string;
  readonly index: number;
  readonly check: Check;
  readonly required: boolean;
  /** Whether the empty string stands for "left out", as a form sends it. */
  readonly skipsEmpty: boolean;
}

/**
 * The check of an object or a record. Properties that the schema does not declare are dropped. A JSON object that
 * needs no change is passed on as it is.
 */
export function objectCheck(schema: JsonSchema, compiler: Compiler): Check {
  const { text } = compiler;
  const properties = (schema.properties ?? {}) as Record<string, JsonSchema>;
  const required = new Set((schema.required ?? []) as string[]);
  const extra = schema.additionalProperties ?? (schema.properties === undefined ? true : undefined);
  const other = extra === undefined ? undefined : compiler.compile(extra);
  const keyCheck = schema.propertyNames && compiler.compile({ type: 'string', ...schema.propertyNames });
  const fields = [...new Set([...Object.keys(properties), ...required])].map((key, index): Field => {
    const declared = Object.hasOwn(properties, key) ? properties[key]! : ((extra ?? true) as JsonSchema);
    const skipsEmpty = text && !required.has(key) && !takesEmptyText(declared, compiler.root);
    return { key, index, check: compiler.compile(declared), required: required.has(key), skipsEmpty };
  });
  const byKey = new Map(fields.map((field) => [field.key, field]));
  const { minProperties: min = 0, maxProperties: max = Infinity } = schema as Record<string, number | undefined>;

  return (value, problems) => {
    if (!isRecord(value) || (text && value instanceof UploadedFile)) return refuse(problems, 'must be an object');
    let result: Record<string, unknown> | undefined = text ? {} : undefined;
    let known = problems.length;
    let size = 0;
    let found = 0;
    let next = 0;
    // `for…in` reads values by their position, and clients mostly send the declared order: neither needs a lookup.
    for (const key in value) {
      size++;
      const item = value[key];
      const field = next < fields.length && fields[next]!.key === key ? fields[next] : byKey.get(key);
      let checked: unknown;
      if (field !== undefined) {
        next = field.index + 1;
        if (field.required) found++;
        if (!field.skipsEmpty || item !== '') checked = field.check(item, problems);
      } else if (other !== undefined) {
        if (keyCheck) (keyCheck as Check)(key, problems);
        if (problems.length === known) checked = other(item, problems);
      }
      if (problems.length !== known) {
        place(problems, known, stepOf(key));
        known = problems.length;
        if (known >= MOST_PROBLEMS) return undefined;
      } else if (checked === undefined || key === '__proto__') {
        result ??= copyBefore(value, key);
      } else if (result !== undefined || checked !== item) {
        (result ??= copyBefore(value, key))[key] = checked;
      }
    }
    if (found < required.size) reportMissing(value, required, problems);
    if (size < min) refuse(problems, `must have at least ${count(min, 'field')}`);
    if (size > max) refuse(problems, `must have at most ${count(max, 'field')}`);
    return result ?? value;
  };
}

/** Whether the empty string is a value of the schema's type, whatever its constraints say. */
export function takesEmptyText(schema: JsonSchema | boolean, root: JsonSchema): boolean {
  if (typeof schema === 'boolean') return schema;
  return alternativesOf(schema, root).some((one) => {
    if (one['x-type'] !== undefined || one.not !== undefined) return false;
    return literalsOf(one)?.includes('') ?? (one.type === undefined || one.type === 'string');
  });
}

function copyBefore(value: Record<string, unknown>, end: string): Record<string, unknown> {
  const copy: Record<string, unknown> = {};
  for (const key in value) {
    if (key === end) break;
    if (key !== '__proto__') copy[key] = value[key];
  }
  return copy;
}

function reportMissing(value: object, required: ReadonlySet<string>, problems: Problem[]): void {
  for (const key of required) {
    if (!Object.hasOwn(value, key)) problems.push({ name: stepOf(key), message: 'is required' });
  }
}
