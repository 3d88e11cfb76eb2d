import type { Class } from '../contracts/index.js';
import type { JsonSchema, Parameter } from './model.js';
import { originOf } from './origin.js';
import { referenceToClass } from './references.js';
import { TAKEN } from './schemas.js';
import { UploadedFile } from './uploaded-file.js';

const SCHEMAS = new Map<unknown, JsonSchema>([
  [String, { type: 'string' }],
  [Number, { type: 'number' }],
  [Boolean, { type: 'boolean' }],
  [Array, { type: 'array' }],
  [BigInt, TAKEN.bigint],
  [Date, TAKEN.Date],
  [UploadedFile, TAKEN.UploadedFile],
  [Object, {}],
]);

/** The `design:paramtypes` of a constructor or a method, if reflect-metadata is loaded and has them. */
export function designTypesOf(owner: Class, method?: string): readonly unknown[] {
  const { getOwnMetadata } = Reflect as { getOwnMetadata?: (key: string, target: object, name?: string) => unknown };
  return (getOwnMetadata?.('design:paramtypes', method === undefined ? owner : owner.prototype, method) ??
    []) as unknown[];
}

/** What a class says of a parameter that is declared with it: `Number` is data, `Mailer` a service. */
export function typedBy(type: Class): Pick<Parameter, 'role' | 'schema' | 'type' | 'typeText'> {
  const schema = SCHEMAS.get(type);
  if (schema)
    return {
      role: 'value',
      schema,
      typeText: typeof schema['x-type'] === 'string' ? schema['x-type'] : (schema.type as string | undefined),
    };
  const origin = originOf(type);
  const owner = origin.kind === 'plain' ? origin.owner : undefined;
  const role =
    owner === 'toolkit' && type.name === 'Request'
      ? 'request'
      : type === Function || (type as unknown) === Symbol
        ? 'unsendable'
        : 'service';
  return { role, schema: {}, type: referenceToClass(type), typeText: type.name };
}

/** Adds design types to parameters that were read from text. `Object` stands for any interface or union, and says nothing. */
export function withDesignTypes(parameters: readonly Parameter[], types: readonly unknown[]): readonly Parameter[] {
  return parameters.map((parameter, index) => {
    const type = types[index];
    if (typeof type !== 'function' || type === Object || parameter.rest || parameter.properties) return parameter;
    const typed = typedBy(type as Class);
    if (parameter.role !== 'value') return { ...parameter, type: typed.type };
    return {
      ...parameter,
      ...typed,
      schema: typed.schema.type === parameter.schema.type ? parameter.schema : typed.schema,
    };
  });
}
