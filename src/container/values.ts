import { MicroError } from '../contracts/index.js';
import { converterOf, type Parameter, type Problem } from '../signature/index.js';
import { nameOf } from './definition.js';
import type { Site } from './recipe.js';
import type { Steps } from './steps.js';
import { isRecord, readText, referenceIn, Verbatim } from './text.js';

/** Gives one argument, from the values of a node's dependencies. */
export interface Source {
  (values: readonly unknown[]): unknown;
  /** The dependency that it passes on as it is. */
  readonly index?: number;
  /** `text` if it is made of text alone, `other` if it is any other value with no service in it. */
  readonly fixed?: 'text' | 'other';
}

/** A value given in a call, as opposed to a definition. It is passed on untouched. */
export class Exact {
  constructor(readonly value: unknown) {}
}

export const fixed = (value: unknown, kind: Source['fixed'] = 'other'): Source =>
  Object.assign(() => value, { fixed: kind });

export const dependency = (index: number): Source =>
  Object.assign((values: readonly unknown[]) => values[index], { index });

/** Reads a given argument, with the references and variables in it at any depth. */
export function* planValue(site: Site, value: unknown, label: string, around = new Set<unknown>()): Steps<Source> {
  if (value instanceof Exact) return fixed(value.value, typeof value.value === 'string' ? 'text' : 'other');
  if (value instanceof Verbatim) return fixed(value.text, 'text');
  if (typeof value === 'string') {
    const id = referenceIn(value);
    if (id === undefined) return fixed(readText(value, nameOf(site.node.id)), 'text');
    return dependency(site.node.need(yield* site.planner.service(id, site.from), label));
  }
  if ((!Array.isArray(value) && !isRecord(value)) || around.has(value)) return fixed(value);
  const parts: [key: string, source: Source][] = [];
  around.add(value);
  for (const [key, part] of Object.entries(value)) parts.push([key, yield* planValue(site, part, label, around)]);
  around.delete(value);
  const compose: Source = (values) =>
    Array.isArray(value)
      ? parts.map(([, source]) => source(values))
      : { ...value, ...Object.fromEntries(parts.map(([key, source]) => [key, source(values)])) };
  if (parts.some(([, source]) => !source.fixed)) return compose;
  // An object with nothing to replace keeps its identity.
  const isSame = parts.every(([key, source]) => Object.is(source([]), Reflect.get(value, key)));
  const isText = parts.length > 0 && parts.every(([, source]) => source.fixed === 'text');
  return fixed(isSame ? value : compose([]), isText ? 'text' : 'other');
}

/** Converts text to a parameter's type. Any other value is the programmer's own. */
export function convert(source: Source, parameter: Parameter, service: string): Source {
  if (source.fixed !== 'text') return source;
  const text = source([]);
  const problems: Problem[] = [];
  if (parameter.role === 'service' && typeof text === 'string') {
    problems.push({ name: parameter.name, message: `must be a ${parameter.type?.name}; write a service as "{id}"` });
  } else if (parameter.role === 'value' && Object.keys(parameter.schema).some((key) => key !== 'default')) {
    const converter = converterOf({ ...parameter, standard: undefined });
    if (text === '' && parameter.optional && !converter.takesEmptyText) return fixed(undefined);
    source = fixed(converter.fromText(text, problems));
  }
  if (problems.length === 0) return source;
  const reasons = problems.map(({ name, message }) => `"${name}" ${message}`).join('; ');
  throw new MicroError('CONTAINER_INVALID_ARGUMENT', `cannot build ${service}: its argument ${reasons}.`);
}
