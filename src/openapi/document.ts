import type { Endpoint, Router } from '../http/index.js';
import { readClass } from '../signature/index.js';
import { readOptions } from '../values/index.js';
import { errorsOf, sharedErrors, successesOf } from './answers.js';
import { type ApiInfo, type Heading, headingOf, INFO_TABLE } from './info.js';
import { inputsOf } from './inputs.js';
import { operationsOf } from './operations.js';
import { markdownOf, summarise } from './prose.js';
import { Schemas } from './schemas.js';
import { SecuritySchemes } from './security.js';

type Fields = Record<string, unknown>;

/** An OpenAPI 3.1 document. It is plain data, and the caller's to change. */
export interface OpenApiDocument {
  openapi: string;
  info: { title: string; version: string; [field: string]: unknown };
  servers?: { url: string }[];
  tags: { name: string; description?: string }[];
  /** By path, and then by verb in lower case. */
  paths: Record<string, Record<string, OpenApiOperation>>;
  components: { schemas: Record<string, Fields>; responses: Fields; securitySchemes?: Record<string, Fields> };
  [field: string]: unknown;
}

/** One verb at one path of a document. */
export interface OpenApiOperation {
  operationId: string;
  tags?: string[];
  summary?: string;
  description?: string;
  deprecated?: boolean;
  parameters?: Fields[];
  requestBody?: Fields;
  responses: Fields;
  security?: Record<string, string[]>[];
  [field: string]: unknown;
}

/** Describes every action of a router that is ready. */
export function openapi(router: Pick<Router, 'endpoints'>, info?: ApiInfo): OpenApiDocument {
  return documentOf(router.endpoints(), headingOf(readOptions('openapi', INFO_TABLE, info)));
}

/** @internal */
openapi.optionTable = INFO_TABLE;

export function documentOf(endpoints: readonly Endpoint[], heading: Heading): OpenApiDocument {
  const operations = operationsOf(endpoints);
  const schemas = new Schemas();
  const schemes = new SecuritySchemes();
  // Answers go first, so that it is their types that keep the plain names.
  const successes = operations.map((operation) => successesOf(operation, schemas));
  const paths: OpenApiDocument['paths'] = {};
  const tags = new Map<string, string | undefined>();
  for (const [index, operation] of operations.entries()) {
    const { endpoint, verb, path, id } = operation;
    const { controller, controllerName: tag, signature } = endpoint;
    if (tag && !tags.has(tag)) tags.set(tag, controller && markdownOf(readClass(controller).description));
    const inputs = inputsOf(operation, schemas);
    const { required, security } = schemes.demandOf(endpoint);
    (paths[path] ??= {})[verb] = {
      operationId: id,
      tags: tag ? [tag] : undefined,
      ...summarise(signature.description),
      deprecated: signature.deprecated || undefined,
      ...inputs,
      responses: { ...successes[index], ...errorsOf(Boolean(inputs.parameters ?? inputs.requestBody), required) },
      security,
    };
  }
  const responses = sharedErrors(schemas);
  const document = {
    openapi: '3.1.0',
    ...heading,
    tags: Array.from(tags, ([name, description]) => ({ name, description })),
    paths,
    components: {
      schemas: Object.fromEntries(schemas.named),
      responses,
      securitySchemes: schemes.named.size > 0 ? Object.fromEntries(schemes.named) : undefined,
    },
  };
  // The copy has no undefined entry, and shares nothing with the signatures that validate requests.
  return JSON.parse(JSON.stringify(document)) as OpenApiDocument;
}
