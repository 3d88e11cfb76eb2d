import { ts } from 'ts-morph';
import { primitiveOf, wordsOf } from './kinds.js';

/** `Issue`, or `PageOfIssue` for `Page<Issue>`. Nothing for a type that was written in place. */
export function nameOf(type: ts.Type, checker: ts.TypeChecker, depth = 0): string | undefined {
  const symbol = type.aliasSymbol ?? type.symbol;
  const primitive = !type.aliasSymbol && primitiveOf(type);
  if (primitive)
    return wordsOf(primitive, checker)
      .replace(/\W/g, '')
      .replace(/^./, (first) => first.toUpperCase());
  if (!symbol || symbol.name.startsWith('__') || depth > 2) return undefined;
  const declared = symbol.declarations?.[0] && ts.getNameOfDeclaration(symbol.declarations[0])?.getText();
  const target = (type as ts.TypeReference).target as ts.GenericType | undefined;
  const given = type.aliasSymbol
    ? (type.aliasTypeArguments ?? [])
    : target?.typeParameters
      ? checker.getTypeArguments(type as ts.TypeReference).slice(0, target.typeParameters.length)
      : [];
  const names = given.flatMap((argument) => nameOf(argument, checker, depth + 1) ?? []);
  // An OpenAPI component's name may hold no other characters.
  return `${declared ?? symbol.name}${names.length > 0 ? `Of${names.join('And')}` : ''}`.replace(/\W/g, '_');
}
