import type { Converter, JsonSchema, Parameter, Problem } from '../model.js';
import { place, type Check } from './check.js';
import { compileSchema } from './compile.js';
import { takesEmptyText } from './objects.js';
import { standardConverter } from './standard.js';

const compiled = new WeakMap<JsonSchema, readonly [text: Check, json: Check]>();

/** Builds the converter of a parameter. Problems are named from `name`, or from their own field if it is empty. */
export function converterOf(parameter: Parameter, name: string = parameter.name): Converter {
  const { schema, standard } = parameter;
  if (standard) return standardConverter(standard, schema, name);
  if (!compiled.has(schema)) compiled.set(schema, [compileSchema(schema, true), compileSchema(schema, false)]);
  const [text, json] = compiled.get(schema)!;
  return {
    fromText: named(text, name),
    fromJson: named(json, name),
    takesEmptyText: takesEmptyText(schema, schema),
    async: false,
  };
}

function named(check: Check, name: string): Check {
  return (value, problems) => {
    const known = problems.length;
    const result = check(value, problems);
    if (problems.length !== known) complete(problems, known, name);
    return result;
  };
}

function complete(problems: Problem[], from: number, name: string): void {
  if (name !== '') return place(problems, from, name);
  for (const problem of problems.slice(from)) problem.name = problem.name.replace(/^\./, '');
}
