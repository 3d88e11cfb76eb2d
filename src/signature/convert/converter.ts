import type { Converter, Parameter, Problem } from '../model.js';
import { place, type Check } from './check.js';
import { compileSchema } from './compile.js';
import { takesEmptyText } from './objects.js';
import { standardConverter } from './standard.js';

/** Builds the converter of a parameter. Problems are named from `name`, or from their own field if it is empty. */
export function converterOf(parameter: Parameter, name: string = parameter.name): Converter {
  const { schema, standard } = parameter;
  if (standard) return standardConverter(standard, schema, name);
  return {
    fromText: named(compileSchema(schema, true), name),
    fromJson: named(compileSchema(schema, false), name),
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
