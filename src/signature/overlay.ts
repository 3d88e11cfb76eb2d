// Lays a declaration over what the code says.
import type { Class } from '../contracts/index.js';
import { suggest } from '../values/index.js';
import { misuse, type Declaration, type DeclaredParameter } from './declared.js';
import { declaredSchema, isStandard, standardSchema } from './json-schema.js';
import { typedBy } from './metadata.js';
import type { Answer, Parameter, Signature, StandardSchema } from './model.js';
import { isRecord, SENT } from './schemas.js';
import { roleByName } from './text.js';

const SOURCES = ['body', 'header', 'cookie', 'request', 'identity'];

/** Whether a declaration lists all parameters, and so needs nothing from the code. */
export function isWhole(declaration: Declaration | undefined): boolean {
  return Array.isArray(declaration?.parameters);
}

/** Whether a declaration gives each of these parameters a type, or the toolkit supplies it. */
export function covers(declaration: Declaration | undefined, parameters: readonly Parameter[]): boolean {
  const flat = parameters.flatMap((parameter) => parameter.properties ?? parameter);
  const given = declaration?.parameters ?? {};
  return (
    isWhole(declaration) ||
    flat.every(({ name, role }) => role === 'request' || role === 'identity' || Object.hasOwn(given, name))
  );
}

/** The signature with a declaration applied. `label` names the function in errors. */
export function overlay(base: Signature, declaration: Declaration | undefined, label: string): Signature {
  if (!declaration) return base;
  const { parameters = {}, returns, description = base.description, deprecated = base.deprecated } = declaration;
  return {
    parameters: Array.isArray(parameters) ? listed(parameters, label) : byName(base.parameters, parameters, label),
    returns: returns === undefined ? base.returns : answerOf(returns, `the answer of ${label}`),
    description,
    deprecated,
  };
}

function listed(entries: readonly DeclaredParameter[], label: string): Parameter[] {
  return entries.map(({ name, rest, ...entry }) => {
    if (typeof name !== 'string') throw misuse(`each listed parameter of ${label} needs a name.`);
    const blank: Parameter = { name, role: roleByName(name), optional: false, schema: {} };
    return changed(rest ? { ...blank, optional: true, rest: true, schema: { type: 'array' } } : blank, entry, label);
  });
}

function byName(parameters: readonly Parameter[], entries: object, label: string): Parameter[] {
  const declared = new Map(Object.entries(entries));
  const names = parameters.flatMap((parameter) => parameter.properties ?? parameter).map(({ name }) => name);
  const unknown = [...declared.keys()].find((name) => !names.includes(name));
  if (unknown !== undefined) throw misuse(`${label} has no parameter "${unknown}".`, suggest(unknown, names));
  const apply = (parameter: Parameter): Parameter => {
    if (parameter.properties) return { ...parameter, properties: parameter.properties.map(apply) };
    return declared.has(parameter.name) ? changed(parameter, declared.get(parameter.name), label) : parameter;
  };
  return parameters.map(apply);
}

function changed(base: Parameter, given: unknown, label: string): Parameter {
  const where = `the parameter "${base.name}" of ${label}`;
  if (given === undefined || given === null)
    throw misuse(`${where} is declared as ${String(given)}.`, 'check for a circular import');
  const { from, optional, description = base.description, ...rest } = entryOf(given);
  if (from !== undefined && !SOURCES.includes(from))
    throw misuse(`${where} cannot come from "${from}".`, suggest(from, SOURCES));
  const typed = Object.keys(rest).length > 0 ? typeOf(rest, base, where) : {};
  const result = { ...base, ...typed, description };
  return { ...result, role: from ?? result.role, optional: optional ?? result.optional };
}

function entryOf(given: unknown): DeclaredParameter {
  return isRecord(given) && !isStandard(given) ? given : ({ type: given } as DeclaredParameter);
}

function typeOf({ type, ...keywords }: DeclaredParameter, base: Parameter, where: string): Partial<Parameter> {
  // A type never turns what the toolkit supplies into something that a client sends.
  const role = base.role === 'service' || base.role === 'unsendable' ? 'value' : base.role;
  const fresh = { role, type: undefined, standard: undefined, fallback: undefined };
  if (isStandard(type) || typeof type === 'function') {
    const [keyword] = Object.keys(keywords);
    if (keyword !== undefined)
      throw misuse(`${where} has "${keyword}" beside a ${isStandard(type) ? 'Standard Schema' : 'class'}.`);
    if (!isStandard(type)) {
      const typed = typedBy(type as Class);
      return { ...fresh, ...typed, role: typed.role === 'value' ? role : typed.role };
    }
    const schema = standardSchema(type, 'input');
    const typeText =
      base.role === 'unsendable' || base.typeText === undefined ? (schema.type as string | undefined) : base.typeText;
    return { ...fresh, standard: type, schema, typeText, ...whenAbsent(type) };
  }
  // Constraints alone add to the type that the code gives.
  const adds = type === undefined && !['$ref', 'anyOf', 'enum', 'const'].some((key) => key in keywords);
  const own = declaredSchema({ type: adds ? (base.schema['x-type'] ?? base.schema.type) : type, ...keywords }, where);
  if (adds)
    return { schema: { ...base.schema, ...Object.fromEntries(Object.keys(keywords).map((key) => [key, own[key]])) } };
  const schema = 'default' in base.schema ? { default: base.schema.default, ...own } : own;
  return { ...fresh, schema, typeText: typeof type === 'string' ? type : undefined };
}

/** A schema that takes `undefined` makes its parameter optional, and may have a default for it. */
function whenAbsent(standard: StandardSchema): Partial<Parameter> {
  const attempt = (): { value: unknown } | undefined => {
    try {
      const result = standard['~standard'].validate(undefined);
      if (result instanceof Promise) result.catch(() => {});
      return result instanceof Promise || result.issues ? undefined : result;
    } catch {
      return undefined;
    }
  };
  const result = attempt();
  // A schema that coerces to text makes "undefined" of nothing, which is no default.
  if (!result || result.value === 'undefined') return {};
  return { optional: true, ...(result.value !== undefined && { fallback: () => attempt()?.value }) };
}

function answerOf(given: unknown, where: string): Answer {
  const entry = entryOf(given);
  if (isStandard(entry.type)) return { schema: standardSchema(entry.type, 'output') };
  const sent = (_key: string, value: unknown): unknown =>
    (isRecord(value) && SENT[value['x-type'] as keyof typeof SENT]) || value;
  return { schema: JSON.parse(JSON.stringify(declaredSchema(entry, where), sent)) as Answer['schema'] };
}
