import type { Answer, JsonSchema } from '../signature/index.js';
import type { Operation } from './operations.js';
import type { Schemas } from './schemas.js';
import { typesOf } from './subschemas.js';

const text = { type: 'string' };

const PROBLEM: JsonSchema = {
  $ref: '#/$defs/ProblemDetails',
  $defs: {
    ProblemDetails: {
      description: 'What went wrong (RFC 9457).',
      type: 'object',
      properties: {
        status: { type: 'integer' },
        title: text,
        detail: text,
        errors: {
          description: 'The bad arguments.',
          type: 'array',
          items: { type: 'object', properties: { name: text, message: text }, required: ['name', 'message'] },
        },
        requestId: { ...text, description: "Finds a failure in the server's log." },
      },
      required: ['status', 'title', 'detail'],
    },
  },
};

const ERRORS = {
  BadArguments: 'An argument is missing or is not of its type.',
  Unauthorized: 'Valid credentials are required.',
  Error: 'Any other error.',
};

/** Plain JavaScript does not say what it returns. */
const UNKNOWN: Answer = { schema: {}, response: true };

/** The answers of an operation that succeeds, by status. */
export function successesOf({ endpoint, verb }: Operation, schemas: Schemas): Record<string, unknown> {
  const { schema, binary, empty, response } = endpoint.signature.returns ?? UNKNOWN;
  const hasBody = schema !== undefined || binary;
  const content = hasBody &&
    verb !== 'head' && {
      ...(schema && typesOf(schema).includes('string') && { 'text/plain': { schema: text } }),
      ...(schema && { 'application/json': { schema: schemas.adopt(schema, 'answer') } }),
      ...(binary && { '*/*': { schema: { ...text, format: 'binary' } } }),
    };
  return {
    // An action that returns a Response chooses its status while it runs.
    ...((hasBody || response) && {
      [response ? '2XX' : '200']: { description: 'Success.', content: content || undefined },
    }),
    ...(empty && (hasBody || !response) && { 204: { description: 'Success, with no body.' } }),
  };
}

/** The error answers of an operation, by status. They refer to `sharedErrors`. */
export function errorsOf(takesInput: boolean, needsIdentity: boolean): Record<string, unknown> {
  const shared = (name: keyof typeof ERRORS): unknown => ({ $ref: `#/components/responses/${name}` });
  return {
    ...(takesInput && { 400: shared('BadArguments') }),
    ...(needsIdentity && { 401: shared('Unauthorized') }),
    default: shared('Error'),
  };
}

export function sharedErrors(schemas: Schemas): Record<string, unknown> {
  const content = { 'application/problem+json': { schema: schemas.adopt(PROBLEM, 'answer') } };
  return Object.fromEntries(Object.entries(ERRORS).map(([name, description]) => [name, { description, content }]));
}
