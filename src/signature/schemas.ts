import type { JsonSchema } from './model.js';

const SAFE = { minimum: Number.MIN_SAFE_INTEGER, maximum: Number.MAX_SAFE_INTEGER };
const DIGITS = '^-?[0-9]+$';

/** What a client may send for the types that JSON lacks. `x-type` names what the action then receives. */
export const TAKEN = {
  Int: { type: 'integer', ...SAFE },
  // A JSON number beyond the safe range has been rounded by the time it is seen, so large values travel as text.
  bigint: { type: ['string', 'integer'], pattern: DIGITS, ...SAFE, 'x-type': 'bigint' },
  Date: {
    anyOf: [
      { type: 'string', format: 'date-time' },
      { type: 'string', format: 'date' },
    ],
    'x-type': 'Date',
  },
  UploadedFile: {
    type: 'string',
    format: 'binary',
    contentMediaType: 'application/octet-stream',
    'x-type': 'UploadedFile',
  },
} as const satisfies Record<string, JsonSchema>;

/** What an answer holds for those types. */
export const SENT = {
  bigint: { type: 'string', pattern: DIGITS },
  Date: { type: 'string', format: 'date-time' },
} as const satisfies Record<string, JsonSchema>;

/** Whether a value is an object that is neither `null` nor a list. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** What a local `$ref` points to within `root`. */
export function follow(reference: string, root: JsonSchema): JsonSchema | undefined {
  if (!/^#(\/|$)/.test(reference)) return undefined;
  let target: unknown = root;
  for (const step of reference.split('/').slice(1)) {
    const key = decodeURIComponent(step).replaceAll('~1', '/').replaceAll('~0', '~');
    target = target instanceof Object && Object.hasOwn(target, key) ? (target as JsonSchema)[key] : undefined;
  }
  return isRecord(target) ? target : undefined;
}

/** The alternatives of a schema, with references followed and unions flattened. Each has at most one `type`. */
export function alternativesOf(schema: JsonSchema, root: JsonSchema, seen = new Set<JsonSchema>()): JsonSchema[] {
  if (seen.has(schema)) return [];
  seen.add(schema);
  if (schema['x-type'] !== undefined) return [schema];
  if (typeof schema.$ref === 'string') return alternativesOf(follow(schema.$ref, root) ?? {}, root, seen);
  const members = (schema.anyOf ?? schema.oneOf) as JsonSchema[] | undefined;
  if (members) return members.flatMap((member) => alternativesOf(member, root, seen));
  return Array.isArray(schema.type) ? schema.type.map((type: unknown) => ({ ...schema, type })) : [schema];
}

/** The values that a schema lists, if it does. */
export function literalsOf(schema: JsonSchema): readonly unknown[] | undefined {
  return 'const' in schema ? [schema.const] : (schema.enum as unknown[] | undefined);
}
