import { ts } from 'ts-morph';

type Checker = ts.TypeChecker & { getUnionType(types: readonly ts.Type[]): ts.Type };

/** What the overloads of a function take at the place of one of its parameters. The implementation often says `any`. */
export function overloadedTypeOf(node: ts.ParameterDeclaration, checker: ts.TypeChecker): ts.Type | undefined {
  const { parent } = node;
  const overloads = (parent.name && checker.getSymbolAtLocation(parent.name)?.declarations) ?? [];
  const index = parent.parameters.indexOf(node);
  const others = overloads.filter((one) => one !== parent).filter(ts.isFunctionLike);
  if ([parent, ...others].some(({ parameters }) => parameters.some((one) => one.dotDotDotToken))) return undefined;
  const types = others
    .flatMap(({ parameters }) => parameters[index] ?? [])
    .map((one) => checker.getTypeAtLocation(one));
  return types.length > 0 ? (checker as Checker).getUnionType(types) : undefined;
}
