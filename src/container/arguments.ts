import { MicroError } from '../contracts/index.js';
import type { Parameter } from '../signature/index.js';
import { camelCase, suggest } from '../values/index.js';
import { autowired, injected } from './autowiring.js';
import type { Injection } from './decorators.js';
import { type Given, nameOf } from './definition.js';
import type { Site } from './recipe.js';
import type { Steps } from './steps.js';
import { convert, dependency, fixed, planValue, type Source } from './values.js';

/** What is called, and what it takes. */
export interface Callee {
  readonly name: string;
  readonly parameters: readonly Parameter[];
  readonly injections?: readonly (Injection | undefined)[];
}

const UNKNOWN: Parameter = { name: '', role: 'value', optional: true, schema: {} };

/** Finds a source for each parameter. Every one that has none is reported. */
export function* planArguments(site: Site, callee: Callee, given: Given): Steps<Source[]> {
  const { injections = [] } = callee;
  const { parameters, values, extra } = assign(callee, given, (error) => site.planner.report(error));
  const service = nameOf(site.node.id);

  function* plan(parameter: Parameter, injection?: Injection): Steps<Source> {
    const label = parameter.name;
    if (values.has(parameter)) return convert(yield* planValue(site, values.get(parameter), label), parameter, service);
    if (injection?.kind === 2 || (parameter.rest && !injection)) return fixed(undefined);
    const isDecorated = injection && (injection.value !== undefined || injection.kind < 2);
    if (parameter.properties && !isDecorated) {
      const entries: [string, Source][] = [];
      for (const property of parameter.properties) entries.push([property.name, yield* attempt(property)]);
      return recordOf(entries, parameter);
    }
    const isGuess = injection?.isFromTypescriptParamType && parameter.type && !injection.name && !injection.tags?.size;
    const node =
      isDecorated && (!isGuess || injection.optional)
        ? yield* injected(site, injection, `"${label}"`)
        : yield* autowired(site, injection?.optional ? { ...parameter, optional: true } : parameter);
    return node ? dependency(site.node.need(node, label)) : fixed(undefined);
  }

  function* attempt(parameter: Parameter, injection?: Injection): Steps<Source> {
    try {
      return yield* plan(parameter, injection);
    } catch (error) {
      site.planner.report(error);
      return fixed(undefined);
    }
  }

  const sources: Source[] = [];
  for (const [index, parameter] of parameters.entries()) sources.push(yield* attempt(parameter, injections[index]));
  for (const value of extra) sources.push(yield* planValue(site, value, ''));
  return trimmed(sources);
}

/** Orders arguments that were read before the callee was known. Nothing is autowired. */
export function arrange(callee: Callee, given: Given): Source[] {
  const { parameters, values, extra } = assign(callee, given, (error) => {
    throw error;
  });
  const sourceOf = (parameter: Parameter): Source => {
    if (values.has(parameter)) return convert(values.get(parameter) as Source, parameter, callee.name);
    const entries = parameter.properties?.map((property): [string, Source] => [property.name, sourceOf(property)]);
    return entries ? recordOf(entries, parameter) : fixed(undefined);
  };
  return trimmed([...parameters.map(sourceOf), ...(extra as Source[])]);
}

/** Pairs given values with parameters: by name first, and the others in order. */
function assign(
  { name: callee, parameters: declared, injections = [] }: Callee,
  given: Given,
  report: (error: MicroError) => void,
): { parameters: Parameter[]; values: Map<Parameter, unknown>; extra: unknown[] } {
  const parameters = declared.filter(({ rest }) => !rest);
  while (parameters.length < injections.length) parameters.push({ ...UNKNOWN });
  const all = declared.flatMap((parameter) => parameter.properties ?? [parameter]).filter(({ name }) => name);
  const find = (name: string): Parameter | undefined =>
    all.find((parameter) => parameter.name === name) ?? all.find((it) => camelCase(it.name) === camelCase(name));
  const values = new Map<Parameter, unknown>();
  const put = (parameter: Parameter | undefined, value: unknown): unknown => parameter && values.set(parameter, value);
  for (const [name, value] of given.named) {
    if (put(find(name), value)) continue;
    const fix = suggest(
      name,
      all.map((parameter) => parameter.name),
    );
    report(new MicroError('CONTAINER_UNKNOWN_ARGUMENT', `${callee} has no parameter "${name}".`, { details: { fix } }));
  }
  const extra = [...given.ordered];
  for (const parameter of parameters) if (extra.length > 0 && !values.has(parameter)) put(parameter, extra.shift());
  for (const [name, value] of [...(given.inherited ?? [])].reverse()) {
    const parameter = find(name);
    if (parameter && !values.has(parameter)) put(parameter, value);
  }
  const rest = declared.find((parameter) => parameter.rest && values.has(parameter));
  return { parameters, values, extra: rest ? [values.get(rest), extra].flat() : extra };
}

const isAbsent = (source: Source): boolean => source.fixed !== undefined && source([]) === undefined;

/** The object for a destructured parameter. */
function recordOf(entries: [string, Source][], { optional }: Parameter): Source {
  const present = entries.filter(([, source]) => !isAbsent(source));
  if (optional && present.length === 0) return fixed(undefined);
  return (values) => Object.fromEntries(present.map(([name, source]) => [name, source(values)]));
}

/** Some functions count their arguments, so those left out at the end are not passed at all. */
function trimmed(sources: Source[]): Source[] {
  return sources.slice(0, sources.findLastIndex((source) => !isAbsent(source)) + 1);
}
