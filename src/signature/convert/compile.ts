import type { JsonSchema } from '../model.js';
import { follow, literalsOf } from '../schemas.js';
import { refuse, type Check, type Compiler } from './check.js';
import { listCheck } from './lists.js';
import { objectCheck } from './objects.js';
import { bigintCheck, booleanCheck, dateCheck, fileCheck, literalCheck, numberCheck, stringCheck } from './scalars.js';
import { unionCheck } from './unions.js';

const anything: Check = (value) => value;
const nothing: Check = (_, problems) => refuse(problems, 'must be left out');

/** Turns a schema into closures, once. No code is generated. */
export function compileSchema(root: JsonSchema, text: boolean): Check {
  const checks = new Map<unknown, Check>();
  const compiler: Compiler = {
    text,
    root,
    compile(schema) {
      if (typeof schema === 'boolean') return schema ? anything : nothing;
      const known = checks.get(schema);
      if (known) return known;
      // A recursive type meets itself before its check exists.
      checks.set(schema, (value, problems) => check(value, problems));
      const check = checkOf(schema as JsonSchema, compiler);
      checks.set(schema, check);
      return check;
    },
  };
  return compiler.compile(root);
}

function checkOf(schema: JsonSchema, compiler: Compiler): Check {
  const { text } = compiler;
  if (schema['x-type'] === 'bigint') return bigintCheck(schema, text);
  if (schema['x-type'] === 'Date') return dateCheck;
  if (schema['x-type'] === 'UploadedFile') return fileCheck;
  if (typeof schema.$ref === 'string') return compiler.compile(follow(schema.$ref, compiler.root));
  if (schema.not !== undefined) return nothing;
  const literals = literalsOf(schema);
  if (literals) return literalCheck(literals, text);
  if (schema.anyOf !== undefined || Array.isArray(schema.type)) return unionCheck(schema, compiler);
  switch (schema.type) {
    case 'string':
      return stringCheck(schema);
    case 'number':
    case 'integer':
      return numberCheck(schema, text);
    case 'boolean':
      return booleanCheck(text);
    case 'null':
      return literalCheck([null], text);
    case 'array':
      return listCheck(schema, compiler);
    case 'object':
      return objectCheck(schema, compiler);
    default:
      return anything;
  }
}
