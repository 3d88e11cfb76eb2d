import type { JsonSchema } from '../signature/index.js';

const BY_NAME = new Set(['properties', 'patternProperties', 'dependentSchemas']);
const DIRECT = new Set([
  ...['allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else', 'contentSchema'],
  ...['items', 'prefixItems', 'contains', 'unevaluatedItems'],
  ...['additionalProperties', 'propertyNames', 'unevaluatedProperties'],
]);

/** A copy of a schema with each schema directly inside it replaced. Data, as in `default` or `enum`, is left alone. */
export function mapSubschemas(schema: JsonSchema, replace: (inner: JsonSchema) => JsonSchema): Record<string, unknown> {
  const each = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(each) : typeof value === 'object' && value ? replace(value as JsonSchema) : value;
  const mapValues = (record: object, map: (value: unknown, key: string) => unknown): Record<string, unknown> =>
    Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]));
  return mapValues(schema, (value, key) =>
    BY_NAME.has(key) ? mapValues(value as object, each) : DIRECT.has(key) ? each(value) : value,
  );
}

/** The steps of a reference within the same schema, such as `#/$defs/User`. */
export function stepsOf(reference: unknown): string[] | undefined {
  if (typeof reference !== 'string' || !/^#(\/|$)/.test(reference)) return undefined;
  const [, ...steps] = reference.split('/');
  return steps.map((step) => decodeURIComponent(step).replaceAll('~1', '/').replaceAll('~0', '~'));
}

/** What a schema's `$ref` points to within `root`. */
export function targetOf({ $ref }: JsonSchema, root: JsonSchema): JsonSchema | undefined {
  return stepsOf($ref)?.reduce<JsonSchema | undefined>((at, step) => at?.[step] as JsonSchema | undefined, root);
}

/** A schema and every schema that it holds or refers to. */
export function reachedFrom(start: JsonSchema, root = start): Set<JsonSchema> {
  const reached = new Set([start]);
  for (const schema of reached) {
    mapSubschemas(schema, (inner) => (reached.add(inner), inner));
    const target = targetOf(schema, root);
    if (target) reached.add(target);
  }
  return reached;
}

/** The members of a schema's unions, with references followed. */
export function membersOf(start: JsonSchema, root = start): JsonSchema[] {
  const members: JsonSchema[] = [];
  const open = new Set([start]);
  for (const schema of open) {
    const target = targetOf(schema, root);
    const inner = target ? [target] : ((schema.anyOf ?? schema.oneOf ?? schema.allOf) as JsonSchema[] | undefined);
    if (inner) for (const member of inner) open.add(member);
    else members.push(schema);
  }
  return members;
}

/** The JSON types that a schema names. */
export function typesOf(schema: JsonSchema, root = schema): string[] {
  return membersOf(schema, root).flatMap((member) => {
    const literals = 'const' in member ? [member.const] : ((member.enum ?? []) as unknown[]);
    return (member.type as string | string[]) ?? literals.map((value) => (value === null ? 'null' : typeof value));
  });
}
