import { misuse } from './declared.js';
import { CONSTRAINTS } from './keywords.js';
import type { JsonSchema, StandardSchema } from './model.js';
import { follow, isRecord, TAKEN } from './schemas.js';

const TYPES = ['string', 'number', 'integer', 'boolean', 'null', 'array', 'object'];
const NOTES = [
  'title',
  'description',
  'default',
  'examples',
  'deprecated',
  'readOnly',
  'writeOnly',
  '$comment',
  '$defs',
];
/** The keywords that hold schemas, with the type that each needs beside it. */
const NESTED = new Map([
  ['properties', 'object'],
  ['required', 'object'],
  ['additionalProperties', 'object'],
  ['propertyNames', 'object'],
  ['items', 'array'],
  ['prefixItems', 'array'],
]);

/**
 * The JSON Schema that a declaration stands for, with type names such as `Int[]` spelt out. A keyword that would not
 * be enforced is refused, rather than ignored.
 */
export function declaredSchema(given: unknown, where: string, root = given as JsonSchema): JsonSchema {
  if (typeof given === 'string') return declaredSchema({ type: given }, where, root);
  if (!isRecord(given) || isStandard(given))
    throw misuse(`${where} holds something that is no type name or JSON Schema.`);
  const inner = (one: unknown): unknown => (typeof one === 'boolean' ? one : declaredSchema(one, where, root));
  const { type, ...keywords } = given;
  const schema: Record<string, unknown> = { ...baseOf(type, where) };
  const types =
    schema['x-type'] === 'bigint'
      ? ['number']
      : [schema.type].flat().map((one) => (one === 'integer' ? 'number' : one));
  const alone = ['$ref', 'anyOf', 'enum', 'const'].find((key) => key in keywords);

  for (const [key, value] of Object.entries(keywords)) {
    const constraint = CONSTRAINTS.get(key);
    const needs = constraint?.on ?? NESTED.get(key);
    if (needs === undefined && key !== alone && !NOTES.includes(key) && !key.startsWith('x-')) {
      throw misuse(
        `${where} has "${key}", which is not enforced here.`,
        'use a Standard Schema (Zod, Valibot, ArkType) for it',
      );
    }
    if (needs !== undefined && (alone !== undefined || !types.includes(needs))) {
      throw misuse(`${where} has "${key}", which needs the type ${needs}${alone ? ` and no "${alone}"` : ''}.`);
    }
    if (constraint && !constraint.accepts(value)) throw misuse(`"${key}" of ${where} takes ${constraint.takes}.`);
    if (['anyOf', 'prefixItems', 'enum', 'required'].includes(key) && !Array.isArray(value))
      throw misuse(`"${key}" of ${where} takes a list.`);
    if (key === '$ref' && !follow(String(value), root))
      throw misuse(`${where} refers to ${String(value)}, which it does not hold.`);
    if (key === 'anyOf' || key === 'prefixItems') schema[key] = (value as unknown[]).map(inner);
    else if (key === 'properties' || key === '$defs') {
      schema[key] = Object.fromEntries(Object.entries(value as object).map(([name, one]) => [name, inner(one)]));
    } else if (key === 'propertyNames') schema[key] = inner({ type: 'string', ...(value as object) });
    else schema[key] = key === 'items' || key === 'additionalProperties' ? inner(value) : value;
  }
  return schema;
}

/** Whether a value follows Standard Schema. ArkType's schemas are functions. */
export function isStandard(value: unknown): value is StandardSchema {
  return value instanceof Object && '~standard' in value;
}

/** The JSON Schema that a Standard Schema gives of itself, or `{}` if it gives none. */
export function standardSchema(standard: StandardSchema, side: 'input' | 'output'): JsonSchema {
  type Writers = Record<typeof side, (options: { target: string; libraryOptions?: object }) => JsonSchema>;
  let written: JsonSchema | undefined;
  try {
    // Zod would otherwise give up on a whole object for one `Date` in it.
    const libraryOptions = standard['~standard'].vendor === 'zod' ? { unrepresentable: 'any' } : undefined;
    written = (standard['~standard'] as { jsonSchema?: Writers }).jsonSchema?.[side]({
      target: 'draft-2020-12',
      libraryOptions,
    });
  } catch {
    // A transform or a custom check has no JSON Schema. The schema is enforced all the same.
  }
  const { $schema: _, ...schema } = written ?? {};
  const text = JSON.stringify(schema);
  if (!text.includes('"$ref":"#"')) return schema;
  // `#` would mean the whole document once the schema stands in one.
  const { $defs, ...self } = JSON.parse(text.replaceAll('"$ref":"#"', '"$ref":"#/$defs/Nested"')) as JsonSchema;
  return { $ref: '#/$defs/Nested', $defs: { ...($defs as object), Nested: self } };
}

function baseOf(type: unknown, where: string): JsonSchema {
  if (type === undefined) return {};
  if (typeof type === 'string' && type.endsWith('[]'))
    return { type: 'array', items: baseOf(type.slice(0, -2), where) };
  if (type === 'integer') return TAKEN.Int;
  if (typeof type === 'string' && Object.hasOwn(TAKEN, type)) return TAKEN[type as keyof typeof TAKEN];
  if ([type].flat().every((one) => TYPES.includes(one as string))) return { type };
  const names = [...TYPES, ...Object.keys(TAKEN)].join(', ');
  throw misuse(
    `${where} has the unknown type ${JSON.stringify(type) ?? String(type)}.`,
    `use one of ${names}, with [] for a list`,
  );
}
