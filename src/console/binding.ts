import type { LoggerInterface, ProvidingContainer, Scope } from '../contracts/index.js';
import type { Parameter, Signature } from '../signature/index.js';
import { dashCase } from '../values/index.js';
import { invalid } from './definition.js';
import { inputOf, type Input } from './inputs.js';

/** Where the arguments that the command line does not give come from. */
export interface Supplies {
  readonly logger: LoggerInterface;
  readonly container: ProvidingContainer;
}

/** How a command line becomes a function's arguments. */
export interface Binding {
  readonly inputs: readonly Input[];
  argumentsOf(values: ReadonlyMap<Input, unknown>, scope: Scope): Promise<unknown[]>;
}

type Source = (values: ReadonlyMap<Input, unknown>, scope: Scope) => unknown;

const DATA: readonly Parameter['role'][] = ['value', 'body', 'header', 'cookie'];

/** Settles where each parameter comes from. `declared` are those of `addParameter`, which win over the signature. */
export async function bind(
  command: string,
  signature: Signature,
  declared: readonly Parameter[],
  { logger, container }: Supplies,
): Promise<Binding> {
  const inputs = declared.map(inputOf);
  const byName = new Map(inputs.map((input) => [dashCase(input.name), input]));
  const names = new Set(signature.parameters.flatMap((one) => one.properties ?? one).map(({ name }) => dashCase(name)));
  const unclaimed = inputs.filter(({ name }) => !names.has(dashCase(name)));

  async function sourceOf(parameter: Parameter, inOrder: boolean): Promise<Source> {
    const named = byName.get(dashCase(parameter.name));
    if (named) return (values) => values.get(named);
    if (parameter.properties) return objectOf(parameter.properties);
    if (!DATA.includes(parameter.role)) return serviceOf(parameter);
    if (parameter.rest && unclaimed.length > 0) {
      const rest = unclaimed.splice(0);
      return (values) => rest.map((input) => values.get(input));
    }
    let input = inOrder ? unclaimed.shift() : undefined;
    if (!input && !parameter.name) throw invalid(command, 'has a parameter with no name', 'name it');
    if (!input) inputs.push((input = inputOf(parameter)));
    return (values) => values.get(input);
  }

  async function objectOf(properties: readonly Parameter[]): Promise<Source> {
    const sources = await sourcesOf(properties, false);
    return async (values, scope) => {
      const object = (await valuesOf(sources, values, scope)).map((value, index) => [properties[index]!.name, value]);
      return Object.fromEntries(object.filter(([, value]) => value !== undefined));
    };
  }

  async function serviceOf({ name, role, type, typeText, optional }: Parameter): Promise<Source> {
    const id = role === 'service' && type ? await container.identify(type) : undefined;
    if (id !== undefined) {
      const provider = await container.provider(id);
      return (_, scope) => provider.get(scope);
    }
    if (type?.name === 'LoggerInterface') return () => logger;
    if (optional) return () => undefined;
    const fix =
      role === 'service' ? 'define the service, or use an interface for data' : 'remove it or make it optional';
    throw invalid(command, `takes "${name}" (${typeText ?? role}), which nothing supplies`, fix);
  }

  async function sourcesOf(parameters: readonly Parameter[], inOrder: boolean): Promise<Source[]> {
    const sources: Source[] = [];
    for (const parameter of parameters) sources.push(await sourceOf(parameter, inOrder));
    return sources;
  }

  const sources = await sourcesOf(signature.parameters, true);
  const spellings = inputs.map(({ name }) => dashCase(name));
  const twice = spellings.find((spelling, index) => spellings.indexOf(spelling) < index);
  if (twice !== undefined) throw invalid(command, `has two parameters spelt "${twice}"`, 'rename one of them');
  const spread = signature.parameters.at(-1)?.rest === true;
  return {
    inputs,
    async argumentsOf(values, scope) {
      const args = await valuesOf(sources, values, scope);
      return spread ? args.slice(0, -1).concat(args.at(-1) ?? []) : args;
    },
  };
}

async function valuesOf(sources: readonly Source[], ...context: Parameters<Source>): Promise<unknown[]> {
  const values: unknown[] = [];
  for (const source of sources) values.push(await source(...context));
  return values;
}
