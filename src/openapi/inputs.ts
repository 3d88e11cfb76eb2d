import type { Endpoint } from '../http/index.js';
import type { JsonSchema, Parameter } from '../signature/index.js';
import type { Operation } from './operations.js';
import { markdownOf } from './prose.js';
import type { Schemas } from './schemas.js';
import { mapSubschemas, membersOf, reachedFrom, typesOf } from './subschemas.js';

type Argument = Endpoint['arguments'][number];
type Fields = Record<string, unknown>;

const WITH_BODY = ['post', 'put', 'patch'];

/** An operation's `parameters` and `requestBody`. The router takes an argument from more places than a document can say. */
export function inputsOf(operation: Operation, schemas: Schemas): { parameters?: Fields[]; requestBody?: Fields } {
  const { endpoint, verb } = operation;
  const from = (source: string): Argument[] => endpoint.arguments.filter((argument) => argument.from[0] === source);
  const whole = from('wholeBody');
  // A destructured parameter that may be left out takes its entries with it.
  const optionals = new Set(endpoint.signature.parameters.flatMap((it) => (it.optional && it.properties) || []));
  const isRequired = ({ parameter }: Argument): boolean =>
    !parameter.optional && !parameter.rest && !optionals.has(parameter);
  const isField = ({ parameter: { schema } }: Argument): boolean =>
    whole.length === 0 && (WITH_BODY.includes(verb) || (verb === 'delete' && !fitsQuery(schema)));
  const fields = from('query').filter(isField);

  const describe = (place: string) => (argument: Argument) => ({
    name: argument.name,
    in: place,
    description: markdownOf(argument.parameter.description),
    required: isRequired(argument) || undefined,
    ...(place === 'query' && styleOf(argument.parameter.schema)),
    schema: schemas.adopt(argument.parameter.schema, 'input'),
  });
  const parameters = [
    ...endpoint.placeholders.map(({ schema, parameter }, index) => ({
      name: operation.placeholders[index],
      in: 'path',
      description: markdownOf(parameter?.description),
      required: true,
      schema: schemas.adopt(pathSchemaOf(schema, parameter), 'input'),
    })),
    ...from('query')
      .filter((argument) => !isField(argument))
      .map(describe('query')),
    ...from('header').map(describe('header')),
    ...from('cookie').map(describe('cookie')),
  ];
  const content = whole.length > 0 ? wholeContent(whole, schemas) : fieldContent(fields, isRequired, schemas);
  const requestBody = content && {
    description: markdownOf(whole[0]?.parameter.description),
    required: [...whole, ...fields].some(isRequired) || undefined,
    content,
  };
  return { parameters: parameters.length > 0 ? parameters : undefined, requestBody };
}

/** A segment must fit both the pattern and the parameter. */
function pathSchemaOf(matched: JsonSchema, parameter: Parameter | undefined): JsonSchema {
  const { default: _, ...declared } = parameter?.schema ?? {};
  if (parameter?.rest || Object.keys(declared).length === 0) return matched;
  if (matched.type !== 'string')
    return { ...matched, ...declared, ...(declared.type !== 'integer' && { type: matched.type }) };
  if (matched.pattern === undefined) return declared;
  return { ...declared, ...(declared.pattern ? { allOf: [matched] } : { pattern: matched.pattern }) };
}

function fieldContent(
  fields: Argument[],
  isRequired: (field: Argument) => boolean,
  schemas: Schemas,
): Fields | undefined {
  if (fields.length === 0) return undefined;
  const properties = fields.map(({ name, parameter: { schema, description } }) => [
    name,
    { ...schemas.adopt(schema, 'input'), ...(description && { description: markdownOf(description) }) },
  ]);
  const required = fields.filter(isRequired).map(({ name }) => name);
  const schema = {
    type: 'object',
    properties: Object.fromEntries(properties),
    ...(required.length > 0 && { required }),
  };
  return contentOf(
    schema,
    fields.map(({ name, parameter }) => [name, parameter.schema, parameter.schema]),
  );
}

function wholeContent(whole: Argument[], schemas: Schemas): Fields {
  const adopted = whole.map(({ parameter }) => schemas.adopt(parameter.schema, 'input'));
  const schema = adopted.length === 1 ? adopted[0]! : { allOf: adopted };
  const root = whole[0]!.parameter.schema;
  const fields = membersOf(root).flatMap(({ properties }) =>
    Object.entries((properties ?? {}) as Record<string, JsonSchema>),
  );
  const types = typesOf(root);
  if (types.length > 0 && types.every((type) => type === 'object')) {
    return contentOf(
      schema,
      fields.map(([name, field]) => [name, field, root]),
    );
  }
  return {
    'application/json': { schema },
    ...(types.every((type) => type === 'string') && { 'text/plain': { schema } }),
  };
}

/** The media types in which an object can be sent. */
function contentOf(schema: JsonSchema, fields: [name: string, schema: JsonSchema, root: JsonSchema][]): Fields {
  const styles = fields
    .map(([name, field, root]) => [name, styleOf(field, root)] as const)
    .filter(([, style]) => style);
  const form = { schema, ...(styles.length > 0 && { encoding: Object.fromEntries(styles) }) };
  if (fields.some(([, field, root]) => holdsFile(field, root))) return { 'multipart/form-data': form };
  const fitsForm = fields.every(([, field, root]) => fitsQuery(field, root));
  return { 'application/json': { schema }, ...(fitsForm && { 'application/x-www-form-urlencoded': form }) };
}

/** An object's entries are written `a[b]=c`. */
function styleOf(schema: JsonSchema, root = schema): Fields | undefined {
  return typesOf(schema, root).includes('object') ? { style: 'deepObject', explode: true } : undefined;
}

/** OpenAPI has a spelling as text for a scalar, and for a list or an object of scalars. */
function fitsQuery(schema: JsonSchema, root = schema): boolean {
  const inner: string[] = [];
  for (const member of membersOf(schema, root))
    mapSubschemas(member, (part) => (inner.push(...typesOf(part, root)), part));
  return !inner.includes('object') && !inner.includes('array') && !holdsFile(schema, root);
}

function holdsFile(schema: JsonSchema, root: JsonSchema): boolean {
  return [...reachedFrom(schema, root)].some((part) => part['x-type'] === 'UploadedFile');
}
