import { ts } from 'ts-morph';
import type { ParameterRecord } from '../stored/records.js';
import { toolkitNameOf, type Symbols } from './symbols.js';

const SOURCES: Readonly<Record<string, ParameterRecord['role']>> = { Body: 'body', Header: 'header', Cookie: 'cookie' };

/** `Body`, `Header` or `Cookie`, through any aliases. They equal their argument, so only the text shows them. */
export function sourceOf(
  node: ts.TypeNode | undefined,
  symbols: Symbols,
  depth = 0,
): ParameterRecord['role'] | undefined {
  if (!node || depth > 20) return undefined;
  const among = (nodes: readonly ts.TypeNode[]): ParameterRecord['role'] | undefined =>
    nodes.map((one) => sourceOf(one, symbols, depth + 1)).find(Boolean);
  if (ts.isParenthesizedTypeNode(node)) return among([node.type]);
  if (ts.isArrayTypeNode(node)) return among([node.elementType]);
  if (ts.isUnionTypeNode(node) || ts.isIntersectionTypeNode(node)) return among(node.types);
  const alias = symbols.named(node)?.declarations?.find(ts.isTypeAliasDeclaration);
  if (!alias) return undefined;
  return (
    SOURCES[toolkitNameOf(alias) ?? ''] ?? among([alias.type, ...((node as ts.TypeReferenceNode).typeArguments ?? [])])
  );
}
