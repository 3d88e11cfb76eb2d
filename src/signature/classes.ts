import type { Class } from '../contracts/index.js';
import { memberDeclarationOf, type Declaration } from './declared.js';
import { unwrapped } from './locate/inspect.js';
import { remembering, type Read } from './memory.js';
import { designTypesOf, withDesignTypes } from './metadata.js';
import type { ClassSignature, Parameter } from './model.js';
import { originOf } from './origin.js';
import { covers, isWhole, overlay } from './overlay.js';
import { ancestorsOf, meet } from './references.js';
import { parameterOf, signatureOf } from './revive.js';
import { TOOLKIT_CLASSES, type ParameterRecord } from './stored/records.js';
import { isActionName, outlineOf, type Callable } from './text.js';
import { typedClass, type Home } from './typed.js';
import { writtenOutlineOf } from './written.js';

/** Reads a class from the best source that it has. */
export const classRead = remembering(classOf);

function classOf(given: Class): Read<ClassSignature> {
  const target = unwrapped(given) as Class;
  const ancestors = ancestorsOf(target);
  // A method that is overridden takes other arguments, so its parent's declaration no longer speaks for it.
  const declared = (name: string): Declaration | undefined => {
    const index = ancestors.findIndex((owner) => memberDeclarationOf(owner, name));
    const overrides = (owner: Class): unknown =>
      name === 'constructor' ? outlineOf(owner)?.parameters : Object.hasOwn(owner.prototype ?? {}, name);
    return index < 0 || ancestors.slice(0, index).some(overrides)
      ? undefined
      : memberDeclarationOf(ancestors[index]!, name);
  };
  const { signature: code, untyped: textual } = codeOf(target, declared);
  const label = (name: string): string => `${code.name}.${name}`;
  const methods = new Map([...code.methods].map(([name, one]) => [name, overlay(one, declared(name), label(name))]));
  const { parameters, description } = overlay(code, declared('constructor'), label('constructor'));
  const untyped = [...textual].find((name) =>
    name === 'constructor'
      ? !covers(declared(name), code.parameters)
      : !declared(name) || !covers(declared(name), code.methods.get(name)!.parameters),
  );
  meet(given, code.name);
  return { signature: { ...code, description, parameters, methods }, untyped: untyped && label(untyped) };
}

/** What the code says of a class, and which members rest on their text alone. */
function codeOf(
  target: Class,
  declared: (name: string) => Declaration | undefined,
): { signature: ClassSignature; untyped: Set<string> } {
  const names = Object.entries(Object.getOwnPropertyDescriptors(target.prototype ?? {}));
  const own = names.filter(([name, { value }]) => typeof value === 'function' && isActionName(name));
  const outline = (): ReturnType<typeof outlineOf> => outlineOf(target);
  const whole = isWhole(declared('constructor')) && own.every(([name]) => isWhole(declared(name)));
  const typed = whole ? undefined : typedClass(target);
  const parent = ancestorsOf(target)[1];
  const inherited =
    parent && (!typed || typed.record.unknownParent) && !isPlatform(parent) ? codeOf(parent, declared) : undefined;
  const methods = new Map(inherited?.signature.methods);
  const untyped = new Set(inherited?.untyped);
  // A member of this class hides its parent's, even if it is private or an accessor.
  for (const [name] of names.filter(([name]) => name !== 'constructor' || !inherited || outline()?.parameters)) {
    methods.delete(name);
    untyped.delete(name);
  }
  const interfaces = [...(inherited?.signature.interfaces ?? [])];
  const passesOn = inherited !== undefined && !outline()?.parameters;

  if (typed) {
    const { record } = typed;
    for (const [name, one] of record.methods) {
      if (typeof target.prototype[name] === 'function' && !methods.has(name))
        methods.set(name, signatureOf(one, typed));
    }
    const parameters = passesOn ? inherited.signature.parameters : withLoadedTypes(record.parameters, typed, target);
    const { name, description, abstract } = record;
    interfaces.push(...record.implements.map((one) => one.name));
    return { signature: { name, description, abstract, interfaces, parameters, methods }, untyped };
  }

  const origin = originOf(target);
  const mendable = origin.kind !== 'plain' || origin.owner === 'application';
  const written = writtenOutlineOf(target, origin);
  const className = (origin.kind === 'plain' ? origin.name : undefined) ?? written?.name ?? target.name;
  if (origin.kind === 'plain' && origin.owner === 'toolkit') {
    for (const [name, standIn] of TOOLKIT_CLASSES) if (standIn.name === className) interfaces.push(name);
  }
  for (const [name, { value }] of own) {
    const parameters = written?.methods.get(name) ?? outlineOf(unwrapped(value as Callable))?.parameters ?? [];
    methods.set(name, { parameters: withDesignTypes(parameters, designTypesOf(target, name)) });
    if (mendable) untyped.add(name);
  }
  if (mendable && !passesOn) untyped.add('constructor');
  const parameters = passesOn
    ? inherited.signature.parameters
    : withDesignTypes(written?.parameters ?? [], designTypesOf(target));
  return { signature: { name: className, interfaces, parameters, methods }, untyped };
}

function isPlatform(target: Class): boolean {
  const origin = originOf(target);
  return origin.kind === 'plain' && origin.owner === 'platform';
}

/** Decorator metadata holds the very classes that the parameters name, which spares their import. */
function withLoadedTypes(records: readonly ParameterRecord[], home: Home, target: Class): Parameter[] {
  for (const type of designTypesOf(target)) if (typeof type === 'function') meet(type as Class, type.name);
  return records.map((record) => parameterOf(record, home));
}
