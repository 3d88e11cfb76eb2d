import { converterOf, type Converter, type Parameter, type Problem } from '../signature/index.js';

/** A parameter that the command line fills. */
export interface Input {
  readonly name: string;
  readonly parameter: Parameter;
  readonly converter: Converter;
  /** Whether `--name` alone sets it. */
  readonly flag: boolean;
}

/** The input for a parameter. */
export function inputOf(parameter: Parameter): Input {
  const { name, schema } = parameter;
  const types = [schema, ...((schema.anyOf ?? []) as (typeof schema)[])].flatMap(({ type }) => type ?? []);
  const flag = types.includes('boolean') && types.every((type) => type === 'boolean' || type === 'null');
  return { name, parameter, converter: converterOf(parameter), flag };
}

/** Whether the command cannot run without it. */
export function isRequired({ parameter }: Input): boolean {
  return !parameter.optional && !parameter.rest;
}

/** Turns the texts given for an input into its argument, or adds to `problems`. */
export async function convert(input: Input, texts: readonly string[], problems: Problem[]): Promise<unknown> {
  const { name, parameter, converter } = input;
  if (texts.length === 0) {
    if (isRequired(input)) problems.push({ name, message: 'is required' });
    return parameter.fallback?.();
  }
  let found: Problem[] = [];
  let value = await converter.fromText(texts.length > 1 ? texts : texts[0], found);
  // Text has no way to spell an object, so JSON is taken where the text itself does not fit.
  const json = found.length > 0 && texts.length === 1 ? jsonOf(texts[0]!) : undefined;
  if (json !== undefined) value = await converter.fromJson(json, (found = []));
  for (const problem of found) problems.push(problem);
  return value;
}

function jsonOf(text: string): unknown {
  try {
    return /^\s*[{[]/.test(text) ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}
