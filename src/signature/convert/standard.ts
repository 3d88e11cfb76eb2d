import { readBoolean, readNumber } from '../../values/index.js';
import type { Converter, JsonSchema, Problem, StandardResult, StandardSchema } from '../model.js';
import { alternativesOf, isRecord, literalsOf } from '../schemas.js';
import { UploadedFile } from '../uploaded-file.js';
import { MOST_PROBLEMS, stepOf } from './check.js';
import { listOf } from './lists.js';
import { takesEmptyText } from './objects.js';

/**
 * The converter of a Standard Schema. Text is first read as the types of its JSON Schema, so that `?page=2` suits a
 * number. A schema that gives none is offered the text, and then what the text looks like.
 */
export function standardConverter(standard: StandardSchema, schema: JsonSchema, name: string): Converter {
  const described = alternativesOf(schema, schema).some((one) => one.type !== undefined || literalsOf(one));

  async function convert(readings: readonly unknown[], problems: Problem[]): Promise<unknown> {
    let issues: NonNullable<StandardResult<unknown>['issues']> | undefined;
    for (const [index, reading] of readings.entries()) {
      const result = await standard['~standard'].validate(reading);
      if (!result.issues) return result.value;
      // The second reading is the same value with its numbers read, and so tells of bounds rather than of types.
      if (index <= 1) issues = result.issues;
    }
    if (!issues?.length) problems.push({ name, message: 'is not valid' });
    for (const { message, path = [] } of [...(issues ?? [])].slice(0, MOST_PROBLEMS)) {
      const steps = [...path].map((step) => stepOf(typeof step === 'object' ? step.key : step));
      problems.push({ name: (name + steps.join('')).replace(/^\./, ''), message });
    }
    return undefined;
  }

  return {
    fromJson: (value, problems) => convert([value], problems),
    fromText(value, problems) {
      if (described) return convert([readAs(value, schema, schema)], problems);
      return convert([value, guess(value), listOf(value), guess(listOf(value))], problems);
    },
    takesEmptyText: takesEmptyText(schema, schema),
    async: true,
  };
}

/** Reads text as the schema's types where it can, and leaves every judgement to the schema itself. */
function readAs(value: unknown, schema: unknown, root: JsonSchema): unknown {
  if (!isRecord(schema)) return value;
  const members = alternativesOf(schema, root);
  const typed = (type: string): JsonSchema[] =>
    members.filter((one) => one.type === type || literalsOf(one)?.some((literal) => typeof literal === type));
  const [list] = typed('array');
  if (typeof value === 'string') {
    if (typed('string').some((one) => literalsOf(one)?.includes(value) ?? true)) return value;
    const number = typed('number').length + typed('integer').length > 0 ? readNumber(value) : undefined;
    const read = number ?? (typed('boolean').length > 0 ? readBoolean(value) : undefined);
    if (read !== undefined) return read;
    if (value === 'null' && typed('null').length > 0) return null;
  } else if (isFields(value) && typed('object').length > 0) {
    return mapFields(value, (item, key) => {
      const anyOf = typed('object').map((one) => (one.properties as JsonSchema)?.[key] ?? one.additionalProperties);
      return readAs(item, { anyOf: anyOf.filter(isRecord) }, root);
    });
  }
  if (!list) return value;
  const items = Array.isArray(value) ? value : listOf(value);
  return items.map((item, index) => readAs(item, (list.prefixItems as unknown[])?.[index] ?? list.items, root));
}

function guess(value: unknown): unknown {
  if (typeof value === 'string') return readNumber(value) ?? readBoolean(value) ?? value;
  if (Array.isArray(value)) return value.map(guess);
  return isFields(value) ? mapFields(value, guess) : value;
}

function isFields(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && !(value instanceof UploadedFile);
}

function mapFields(fields: Record<string, unknown>, read: (item: unknown, key: string) => unknown): unknown {
  return Object.fromEntries(Object.entries(fields).map(([key, item]) => [key, read(item, key)]));
}
