import { ts } from 'ts-morph';
import type { ParameterRecord, SignatureRecord } from '../stored/records.js';
import { roleByName } from '../text.js';
import { answerOf } from './answers.js';
import { unbranded } from './brands.js';
import { commentOf, parameterText, rulesOf, tagOf, type Comment } from './comments.js';
import { Unsendable } from './constrain.js';
import {
  isBuiltIn,
  isCallable,
  isNothing,
  membersOf,
  primitiveOf,
  propertiesOf,
  shortened,
  solidMembersOf,
  toolkitKindOf,
  wordsOf,
} from './kinds.js';
import { literalOf } from './literals.js';
import { sourceOf } from './markers.js';
import { overloadedTypeOf } from './overloads.js';
import { isPlatform } from './program.js';
import { SchemaWriter } from './schema.js';
import { refuseStrayRule } from './strays.js';
import type { Symbols } from './symbols.js';

/** A parameter, or an entry of a destructured one. */
interface Slot {
  readonly name: string;
  readonly type: ts.Type;
  readonly written: ts.TypeNode | undefined;
  readonly initializer: ts.Expression | undefined;
  readonly optional: boolean;
  readonly comment: Comment;
}

const FORWARDED = 'the arguments of a wrapped function (use middleware, or list them with defineSignature)';

/** The record of a function or a method. */
export function signatureOf(
  signature: ts.Signature,
  comment: Comment,
  symbols: Symbols,
  answers = true,
): SignatureRecord {
  return {
    parameters: refuseStrayRule(parametersOf(signature, comment, symbols), comment),
    returns: answers ? answerOf(signature.getReturnType(), symbols) : undefined,
    description: comment.description,
    deprecated: tagOf(comment, 'deprecated') !== undefined || undefined,
  };
}

/** The records of a signature's parameters, with its generics applied. */
export function parametersOf(signature: ts.Signature, comment: Comment, symbols: Symbols): ParameterRecord[] {
  const { checker } = symbols;
  return signature.parameters.map((symbol): ParameterRecord => {
    const node = symbol.valueDeclaration;
    if (!node || !ts.isParameter(node)) return { name: symbol.name, role: 'value', optional: true, schema: {} };
    const name = ts.isIdentifier(node.name) ? node.name.text : '';
    const rest = node.dotDotDotToken !== undefined;
    let type = checker.getTypeOfSymbol(symbol);
    // What a callback's surroundings suggest is `never` or `any` for a route, and says less than its own default.
    if (!node.type && type.flags & (ts.TypeFlags.Never | ts.TypeFlags.Any | ts.TypeFlags.Unknown)) {
      const given = node.initializer && checker.getBaseTypeOfLiteralType(checker.getTypeAtLocation(node.initializer));
      type = given && solidMembersOf(given).length > 0 ? given : checker.getAnyType();
    }
    if (type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) type = overloadedTypeOf(node, checker) ?? type;
    const own = commentOf(node);
    const slot: Slot = {
      name,
      type,
      written: node.type,
      initializer: node.initializer,
      optional: rest || node.questionToken !== undefined,
      comment: { ...own, description: own.description ?? parameterText(comment, name) },
    };
    const record = recordOf(slot, symbols);
    if (rest && forwards(node, type)) return { ...record, rest, role: 'unsendable', typeText: FORWARDED };
    if (rest)
      return { ...record, rest, ...(record.role === 'value' && !record.schema.type && { schema: { type: 'array' } }) };
    if (ts.isIdentifier(node.name) || !['value', 'service', 'unsendable'].includes(record.role)) return record;
    if (ts.isArrayBindingPattern(node.name)) return { ...record, role: 'unsendable', typeText: 'a list with no name' };
    if (node.type && symbols.unresolvedIn(node.type) !== undefined) return record;
    // Only a class is one service. Any other object is a bag of arguments, which may be services themselves.
    if (record.type?.kind === 'class') return record;
    const properties = entriesOf(node.name, type, comment, symbols).map((entry) => recordOf(entry, symbols));
    return {
      name,
      role: 'value',
      optional: record.optional,
      schema: { type: 'object' },

      properties,
    };
  });
}

/** Whether a rest parameter stands for another function's parameters, which would get no checks and no identity. */
function forwards(node: ts.ParameterDeclaration, type: ts.Type): boolean {
  const isFunction = ts.isArrowFunction(node.parent) || ts.isFunctionExpression(node.parent);
  return isFunction && Boolean(type.flags & (ts.TypeFlags.TypeParameter | ts.TypeFlags.Conditional));
}

function entriesOf(pattern: ts.ObjectBindingPattern, whole: ts.Type, comment: Comment, symbols: Symbols): Slot[] {
  const { checker } = symbols;
  const type = checker.getNonNullableType(whole);
  const named = pattern.elements.filter((element) => !element.dotDotDotToken);
  const elements = new Map(named.map((one) => [((one.propertyName ?? one.name) as ts.Identifier).text, one]));
  const others = named.length < pattern.elements.length ? propertiesOf(type).map(({ name }) => name) : [];
  return [...new Set([...elements.keys(), ...others])].map((name) => {
    const property = type.getProperty(name);
    const declaration = property?.declarations?.[0];
    const own = commentOf(declaration);
    return {
      name,
      type: property ? checker.getTypeOfSymbol(property) : (type.getStringIndexType() ?? checker.getAnyType()),
      written: declaration && ts.isPropertySignature(declaration) ? declaration.type : undefined,
      initializer: elements.get(name)?.initializer,
      optional: Boolean(property && property.flags & ts.SymbolFlags.Optional),
      comment: { ...own, description: own.description ?? parameterText(comment, name) },
    };
  });
}

function recordOf(slot: Slot, symbols: Symbols): ParameterRecord {
  const { checker } = symbols;
  const { name, type, written, comment } = slot;
  const optional = slot.optional || slot.initializer !== undefined || membersOf(type).some(isNothing);
  const solid = solidMembersOf(type);
  const asWritten = written && solidMembersOf(checker.getTypeFromTypeNode(written)).every((one) => solid.includes(one));
  const typeText = asWritten ? shortened(written.getText()) : wordsOf(type, checker).replace(/ \| undefined$/, '');
  const base = { name, optional, schema: {}, typeText, description: comment.description };

  const supplied = solid.map(toolkitKindOf).find((kind) => kind === 'Request' || kind === 'Identity');
  if (supplied) return { ...base, role: supplied === 'Request' ? 'request' : 'identity' };
  // TypeScript lets an application describe the caller in its own words, and a client must not fill that in.
  if (name === 'identity' && solid.some((one) => one.getProperty('identifier'))) {
    if (!sourceOf(written, symbols) && !solid.some((one) => isService(one, one.symbol, symbols)))
      return { ...base, role: 'identity' };
  }

  const source = sourceOf(written, symbols);
  const only = solid.length === 1 && !primitiveOf(solid[0]!) ? solid[0] : undefined;
  const symbol = only && symbolOf(only, written, symbols);
  const named = symbol && symbols.recordOf(symbol);
  if (!source && only && isService(only, symbol, symbols)) return { ...base, role: 'service', type: named };

  try {
    const missing = written && symbols.unresolvedIn(written);
    if (missing !== undefined) throw new Unsendable(`names ${missing}, which the compiler cannot find`);
    const schema = new SchemaWriter(symbols, false).write(membersOf(type), rulesOf(comment));
    const given = literalOf(slot.initializer, checker);
    const untyped = type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown);
    return {
      ...base,
      role: source ?? (untyped ? roleByName(name) : 'value'),
      schema: given === undefined ? schema : { ...schema, default: given },
      type: named?.kind === 'interface' ? named : undefined,
      typeText: untyped && !written ? undefined : typeText,
    };
  } catch (error) {
    if (!(error instanceof Unsendable)) throw error;
    const where = error.path === '' ? 'it' : `${name}${error.path}`.slice(0, 80);
    return { ...base, role: 'unsendable', type: named, typeText: `${typeText} (${where} ${error.message})` };
  }
}

/** The class or the named type of a parameter, unless it is the language's own. */
function symbolOf(type: ts.Type, written: ts.TypeNode | undefined, symbols: Symbols): ts.Symbol | undefined {
  const nodes = written && ts.isUnionTypeNode(written) ? written.types : [written];
  const parts = unbranded(type).map((part) => part.symbol);
  const candidates = [type.aliasSymbol, ...nodes.map((node) => symbols.named(node)), ...parts];
  const own = (symbol: ts.Symbol | undefined): boolean =>
    Boolean(
      symbol &&
      symbol.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.TypeAlias) &&
      !symbol.declarations?.some(isPlatform),
    );
  // `typeof Store` is the class itself, not an instance of it.
  if (type.getConstructSignatures().length > 0) return undefined;
  return candidates.find((symbol) => symbols.isClass(symbol)) ?? [type.symbol, type.aliasSymbol].find(own);
}

/** A class, or an interface with a method that every implementation has. */
function isService(type: ts.Type, symbol: ts.Symbol | undefined, symbols: Symbols): boolean {
  const { checker } = symbols;
  if (unbranded(type).some((part) => isBuiltIn(part, 'Date')) || toolkitKindOf(type) === 'UploadedFile') return false;
  if (symbols.isClass(symbol)) return true;
  if ((!symbol && !type.isIntersection()) || checker.isArrayLikeType(type)) return false;
  return propertiesOf(type).some(
    (one) => !(one.flags & ts.SymbolFlags.Optional) && isCallable(checker.getTypeOfSymbol(one)),
  );
}
