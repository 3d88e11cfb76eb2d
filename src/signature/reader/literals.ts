import { ts } from 'ts-morph';
import type { JsonSchema } from '../model.js';
import { SENT, TAKEN } from '../schemas.js';
import { Unsendable } from './constrain.js';

/** The schema of a string, number, boolean, bigint or `null`, or of a literal of one. */
export function primitiveSchema(type: ts.Type, answer: boolean, checker: ts.TypeChecker): JsonSchema {
  const { flags } = type;
  if (flags & ts.TypeFlags.Null) return { type: 'null' };
  if (type.isStringLiteral() || type.isNumberLiteral()) return { type: typeof type.value, const: type.value };
  if (flags & ts.TypeFlags.BooleanLiteral) return { type: 'boolean', const: checker.typeToString(type) === 'true' };
  if (flags & ts.TypeFlags.TemplateLiteral)
    return { type: 'string', pattern: patternOf(type as ts.TemplateLiteralType) };
  if (flags & ts.TypeFlags.StringLike) return { type: 'string' };
  if (flags & ts.TypeFlags.NumberLike) return { type: 'number' };
  if (flags & ts.TypeFlags.BigIntLike && answer) return SENT.bigint;
  if (flags & ts.TypeFlags.BigInt) return TAKEN.bigint;
  throw new Unsendable(flags & ts.TypeFlags.BigIntLiteral ? 'is a bigint literal' : 'is a symbol');
}

/** The schema that takes what any of the members takes, with the literals of each type as one `enum`. */
export function unionSchema(members: readonly JsonSchema[]): JsonSchema {
  const literals = new Map<unknown, unknown[]>();
  const distinct = new Map<unknown, JsonSchema>();
  for (const member of members) {
    if ('const' in member) {
      if (!literals.has(member.type)) literals.set(member.type, []);
      literals.get(member.type)!.push(member.const);
      distinct.set(member.type, member);
    } else distinct.set(JSON.stringify(member), member);
  }
  for (const [type, values] of literals) {
    const all = [...new Set(values)];
    if (all.length > 1) distinct.set(type, type === 'boolean' ? { type } : { type, enum: all });
  }
  const anyOf = [...distinct.values()].sort((a, b) => Number(a.type === 'null') - Number(b.type === 'null'));
  if (distinct.has('{}')) return {};
  return anyOf.length > 1 ? { anyOf } : (anyOf[0] ?? { not: {} });
}

/** The value of a default, as JSON, where it is a literal, a list of them, or a constant. */
export function literalOf(node: ts.Expression | undefined, checker: ts.TypeChecker): unknown {
  if (!node) return undefined;
  if (ts.isArrayLiteralExpression(node)) {
    const items = node.elements.map((item) => literalOf(item, checker));
    return items.includes(undefined) ? undefined : items;
  }
  const type = checker.getTypeAtLocation(node);
  if (type.flags & ts.TypeFlags.BigIntLiteral) return checker.typeToString(type).slice(0, -1);
  if (type.flags & ts.TypeFlags.Null) return null;
  return type.flags & ts.TypeFlags.Literal ? primitiveSchema(type, false, checker).const : undefined;
}

/** Each open part stops at the first place where the next text fits, as the compiler's own matching does. */
function patternOf({ texts, types }: ts.TemplateLiteralType): string {
  const escaped = texts.map((text) => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&'));
  const parts = types.map(({ flags }, index) => {
    const next = escaped[index + 1]!;
    if (flags & ts.TypeFlags.NumberLike) return `-?[0-9]+(?:\\.[0-9]+)?${next}`;
    if (flags & ts.TypeFlags.BigIntLike) return `-?[0-9]+${next}`;
    if (index === types.length - 1) return `[\\s\\S]*${next}`;
    return next === '' ? '[\\s\\S]' : `(?:(?!${next})[\\s\\S])*${next}`;
  });
  return `^${escaped[0]}${parts.join('')}$`;
}
