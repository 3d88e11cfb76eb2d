import { ts } from 'ts-morph';
import type {
  ClassRecord,
  FileRecord,
  FunctionRecord,
  Position,
  SignatureRecord,
  Span,
  TypeRecord,
} from '../stored/records.js';
import { isActionName } from '../text.js';
import { commentOf, type Comment } from './comments.js';
import { isHidden, propertiesOf } from './kinds.js';
import { parametersOf, signatureOf } from './parameters.js';
import { isPlatform } from './program.js';
import { nodesOf, type Symbols } from './symbols.js';

/** The records of all classes and functions in a file. */
export function fileRecordOf(file: ts.SourceFile, symbols: Symbols): FileRecord {
  const nodes = symbols.classesOf(file);
  const classes = nodes.map((node) => classRecordOf(node, symbols));
  const functions = nodesOf(file, isFunction).map((node): FunctionRecord => {
    const place = { span: spanOf(node), names: namesOf(node) };
    const index =
      ts.isMethodDeclaration(node) && !isStatic(node) ? nodes.indexOf(node.parent as ts.ClassDeclaration) : -1;
    const name = index < 0 ? undefined : nameOf(node);
    if (classes[index]?.methods.some((method) => method[0] === name)) return { ...place, member: [index, name!] };
    const signature = mayBeAction(node) && symbols.checker.getSignatureFromDeclaration(node);
    return signature ? { ...place, signature: signatureOf(signature, commentAround(node), symbols, index < 0) } : place;
  });
  return { classes, functions, awaits: awaits(file) || undefined };
}

/** Whether a node awaits, other than within a function. */
export function awaits(node: ts.Node): boolean {
  if (ts.isAwaitExpression(node) || (ts.isForOfStatement(node) && node.awaitModifier)) return true;
  return !ts.isFunctionLike(node) && (ts.forEachChild(node, awaits) ?? false);
}

function classRecordOf(node: ts.ClassLikeDeclaration, symbols: Symbols): ClassRecord {
  const { checker } = symbols;
  const { symbol } = checker.getTypeAtLocation(node);
  const instance = checker.getDeclaredTypeOfSymbol(symbol) as ts.InterfaceType;
  const holder = ts.isVariableDeclaration(node.parent) ? node.parent : undefined;
  const construct = chosen(checker.getTypeOfSymbol(symbol).getConstructSignatures(), symbols);
  const methods = propertiesOf(instance).flatMap((member): [string, SignatureRecord][] => {
    const [declaration] = member.declarations ?? [];
    const isMethod = member.declarations?.some((one) => ts.isMethodDeclaration(one) || ts.isMethodSignature(one));
    if (!isMethod || isHidden(member) || !isActionName(member.name)) return [];
    // `getMaxListeners` of an EventEmitter is no action.
    if (!declaration || isPlatform(declaration)) return [];
    const signature = chosen(checker.getNonNullableType(checker.getTypeOfSymbol(member)).getCallSignatures(), symbols);
    return signature ? [[member.name, signatureOf(signature, commentOf(declaration), symbols)]] : [];
  });
  const shape = node.members.filter(isFunction).flatMap((member): [string, string[]][] => {
    const name = ts.isConstructorDeclaration(member) ? 'constructor' : ts.isMethodDeclaration(member) && nameOf(member);
    return name && !isStatic(member) ? [[name, namesOf(member)]] : [];
  });
  const parent = node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types[0];
  const base = parent && checker.getTypeAtLocation(parent.expression);
  // A mixin or a decorator extends whichever class it is given.
  const given =
    parent &&
    nodesOf(parent, ts.isIdentifier).some((name) =>
      checker.getSymbolAtLocation(name)?.declarations?.some(ts.isParameter),
    );
  const unknownParent =
    (base && (symbols.isUnresolved(base) || given || Boolean(base.flags & ts.TypeFlags.Any))) || undefined;
  return {
    name: (node.name ?? holder?.name)?.getText() ?? 'default',
    span: spanOf(node),
    exported: symbols.exportOf(holder ? checker.getSymbolAtLocation(holder.name) : symbol, node.getSourceFile()),
    abstract: Boolean(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Abstract) || undefined,
    description: commentAround(node).description,
    parameters: construct ? parametersOf(construct, commentOf(construct.declaration), symbols) : [],
    methods,
    shape,
    implements: interfacesOf(symbol, symbols),
    unknownParent,
  };
}

/** Of overloads, the implementation's, since it is what runs. A declaration file shows only the last overload. */
function chosen(signatures: readonly ts.Signature[], { checker }: Symbols): ts.Signature | undefined {
  const last = signatures.at(-1);
  const declaration = last?.declaration as ts.SignatureDeclaration | undefined;
  if (signatures.length < 2 || !declaration || !ts.isClassLike(declaration.parent)) return last;
  const { members } = declaration.parent;
  const body = members.slice(members.indexOf(declaration as ts.ClassElement)).find(isFunction);
  const same = body?.kind === declaration.kind && body.name?.getText() === declaration.name?.getText();
  return same ? checker.getSignatureFromDeclaration(body) : last;
}

/** What a class or its parents declare that they implement, and what those interfaces extend. */
function interfacesOf(start: ts.Symbol, symbols: Symbols): TypeRecord[] {
  const seen = new Set([start]);
  for (const symbol of seen) {
    for (const declaration of symbol.declarations ?? []) {
      const clauses =
        ts.isClassLike(declaration) || ts.isInterfaceDeclaration(declaration) ? declaration.heritageClauses : [];
      const written: ts.Node[] = clauses?.flatMap((clause) => [...clause.types]) ?? [];
      if (ts.isTypeAliasDeclaration(declaration)) {
        written.push(...(ts.isIntersectionTypeNode(declaration.type) ? declaration.type.types : [declaration.type]));
      }
      for (const node of written) {
        const named = symbols.named(node);
        if (named && !named.declarations?.some(isPlatform)) seen.add(named);
      }
    }
  }
  return [...seen].filter((symbol) => !symbols.isClass(symbol)).flatMap((symbol) => symbols.recordOf(symbol) ?? []);
}

function isFunction(node: ts.Node): node is ts.FunctionLikeDeclaration & ts.ClassElement {
  if (!ts.isFunctionLike(node)) return false;
  return (
    ('body' in node && node.body !== undefined) ||
    (ts.isFunctionDeclaration(node) && node.getSourceFile().isDeclarationFile)
  );
}

/** Inferring the types of every callback would take long, and one in a method with no annotation declares nothing. */
function mayBeAction(node: ts.FunctionLikeDeclaration): boolean {
  if (ts.isConstructorDeclaration(node) || ts.isAccessor(node)) return false;
  if (node.parameters.some((parameter) => parameter.type ?? parameter.initializer) || !ts.isCallExpression(node.parent))
    return true;
  return node.parent.arguments[0] !== node && !ts.findAncestor(node, ts.isClassLike);
}

/** The comment of a function or a class, or of the statement that holds it. */
function commentAround(node: ts.Node): Comment {
  const own = commentOf(node);
  if (own.description !== undefined || own.tags.length > 0) return own;
  const { parent } = node;
  if (ts.isVariableDeclaration(parent)) return commentOf(parent.parent.parent);
  if (ts.isPropertyAssignment(parent) || ts.isPropertyDeclaration(parent)) return commentOf(parent);
  // In a chain of calls, the comment before the statement belongs to the first.
  const first = ts.isCallExpression(parent) && !parent.expression.getText().includes('(');
  return first && ts.isExpressionStatement(parent.parent) ? commentOf(parent.parent) : own;
}

function isStatic(node: ts.Declaration): boolean {
  return Boolean(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Static);
}

function nameOf({ name }: ts.FunctionLikeDeclaration): string | undefined {
  const key = name && ts.isComputedPropertyName(name) ? name.expression : name;
  return key && (ts.isStringLiteralLike(key) || ts.isNumericLiteral(key) || (key === name && ts.isIdentifier(key)))
    ? key.text
    : undefined;
}

function namesOf(node: ts.FunctionLikeDeclaration): string[] {
  return node.parameters.map(({ name }) => (ts.isIdentifier(name) ? name.text : '')).filter((name) => name !== 'this');
}

function spanOf(node: ts.Node): Span {
  const at = (offset: number): Position => {
    const { line, character } = node.getSourceFile().getLineAndCharacterOfPosition(offset);
    return [line, character];
  };
  return [at(node.getStart()), at(node.end)];
}
