import type { Parameter, Signature } from './model.js';
import { referenceTo } from './references.js';
import type { ParameterRecord, SignatureRecord } from './stored/records.js';
import type { Home } from './typed.js';

const revived = new WeakMap<SignatureRecord, Signature>();

/** The signature that a record stands for. Closures from one place share it. */
export function signatureOf(record: SignatureRecord, home: Home): Signature {
  if (!revived.has(record))
    revived.set(record, { ...record, parameters: record.parameters.map((one) => parameterOf(one, home)) });
  return revived.get(record)!;
}

/** The parameter that a record stands for. */
export function parameterOf({ type, properties, ...rest }: ParameterRecord, home: Home): Parameter {
  return {
    ...rest,
    ...(type && { type: referenceTo(type, home) }),
    ...(properties && { properties: properties.map((one) => parameterOf(one, home)) }),
  };
}
