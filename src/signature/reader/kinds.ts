import { ts } from 'ts-morph';
import { isBrand, unbranded, withoutBrands } from './brands.js';
import { isPlatform } from './program.js';
import { toolkitNameOf } from './symbols.js';

const NOTHING = ts.TypeFlags.Undefined | ts.TypeFlags.Void;

/** The members of a union, or the type itself. */
export function membersOf(type: ts.Type): readonly ts.Type[] {
  return type.isUnion() ? type.types : type.flags & ts.TypeFlags.Never ? [] : [type];
}

/** Whether a type is `undefined` or `void`. */
export function isNothing(type: ts.Type): boolean {
  return unbranded(type).some((part) => part.flags & NOTHING);
}

/** The members of a type but for `null` and `undefined`. */
export function solidMembersOf(type: ts.Type): ts.Type[] {
  return membersOf(type).filter((member) => !isNothing(member) && !(member.flags & ts.TypeFlags.Null));
}

/** The string, number, boolean or bigint in a type, whatever it is branded with. */
export function primitiveOf(type: ts.Type): ts.Type | undefined {
  const { StringLike, NumberLike, BooleanLike, BigIntLike, ESSymbolLike, Null } = ts.TypeFlags;
  const primitive = StringLike | NumberLike | BooleanLike | BigIntLike | ESSymbolLike | Null;
  return (type.isIntersection() ? type.types : [type]).find((part) => part.flags & primitive);
}

/** Whether a type is the language's or Node's type of that name. */
export function isBuiltIn(type: ts.Type, name: string): boolean {
  return type.symbol?.name === name && (type.symbol.declarations?.some(isPlatform) ?? false);
}

/**
 * The toolkit type that a type is or is made from. An interface that extends `Identity` must count as one, or a
 * client could send it.
 */
export function toolkitKindOf(type: ts.Type): string | undefined {
  if (primitiveOf(type)) return undefined;
  for (const property of type.getProperties()) {
    const name = toolkitNameOf(property.declarations?.[0]?.parent);
    if (name !== undefined) return name;
  }
  // It may have declared every property anew.
  const declared = (type as Partial<ts.TypeReference>).target ?? type;
  const parents = type.isIntersection() ? type.types : declared.isClassOrInterface() ? declared.getBaseTypes() : [];
  return parents?.map(toolkitKindOf).find(Boolean);
}

/** The properties of an object type that JSON could hold: no symbols, brands or `#private` ones. */
export function propertiesOf(type: ts.Type): ts.Symbol[] {
  return type.getProperties().filter((one) => !isBrand(one) && !/^__[@#]/.test(one.escapedName as string));
}

/** Whether a member is `private` or `protected`. */
export function isHidden(member: ts.Symbol): boolean {
  const hiding = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;
  return member.declarations?.some((one) => ts.getCombinedModifierFlags(one) & hiding) ?? false;
}

/** Whether a type, less `null` and `undefined`, can be called or constructed. */
export function isCallable(type: ts.Type): boolean {
  const members = solidMembersOf(type);
  const callable = (one: ts.Type): boolean =>
    one.getCallSignatures().length + one.getConstructSignatures().length > 0 || isBuiltIn(one, 'Function');
  return members.length > 0 && members.every(callable);
}

/** A type in words, on one line. */
export function wordsOf(type: ts.Type, checker: ts.TypeChecker): string {
  return shortened(withoutBrands(checker.typeToString(type, undefined, ts.TypeFormatFlags.NoTruncation)));
}

/** A text on one short line. */
export function shortened(text: string): string {
  const line = text
    .replace(/\/\*[^]*?\*\//g, '')
    .replace(/\s+/g, ' ')
    .trim();
  return line.length > 100 ? `${line.slice(0, 99)}…` : line;
}
