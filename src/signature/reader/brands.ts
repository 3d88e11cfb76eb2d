// The checker forgets that `string` was reached through the alias `Email`, and with it the alias's constraints. So
// before a file is compiled, each such alias is given a brand whose name holds them. The checker then carries it
// through generics, lists, unions and utility types, as it would any other property.
import { ts } from 'ts-morph';
import { CONSTRAINTS } from '../keywords.js';
import { TAKEN } from '../schemas.js';
import { commentOf, notesOf, rulesOf, tagOf, type Rules } from './comments.js';

const PREFIX = '~rules:';
const TAGGED = new RegExp(`@(?:${[...CONSTRAINTS.keys(), 'toolkit Int'].join('|')})\\b`);

/** The text of a file with its constrained aliases branded. No line moves. */
export function withBrands(file: string, text: string): string {
  if (!TAGGED.test(text)) return text;
  const pieces: string[] = [];
  let done = 0;

  function visit(node: ts.Node): void {
    if (!ts.isTypeAliasDeclaration(node)) return ts.forEachChild(node, visit);
    // An object type keeps its alias, and a brand would show in its `keyof`.
    if (ts.isTypeLiteralNode(node.type)) return;
    const comment = commentOf(node);
    const own = rulesOf(comment);
    const rules =
      tagOf(comment, 'toolkit') === 'Int' ? TAKEN.Int : Object.keys(own).length > 0 && { ...own, ...notesOf(comment) };
    if (!rules) return;
    const brand = `{ ${JSON.stringify(PREFIX + encodeURIComponent(JSON.stringify(rules)))}?: never }`;
    pieces.push(
      text.slice(done, node.type.pos),
      `(${text.slice(node.type.pos, node.type.end)}) & (${brand} | null | undefined)`,
    );
    done = node.type.end;
  }

  visit(ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true));
  return pieces.join('') + text.slice(done);
}

/** Whether a property is a brand. */
export function isBrand(property: ts.Symbol): boolean {
  return property.name.startsWith(PREFIX);
}

/** The rules that a type's brands hold. */
export function brandsOf(type: ts.Type): Rules[] {
  if (!(type.flags & (ts.TypeFlags.Intersection | ts.TypeFlags.Object))) return [];
  const parts = type.isIntersection() ? type.types : [type];
  return parts
    .flatMap((part) => (part.flags & ts.TypeFlags.Object ? part.getProperties().filter(isBrand) : []))
    .map(({ name }) => JSON.parse(decodeURIComponent(name.slice(PREFIX.length))) as Rules);
}

/** The parts of an intersection that are not brands. */
export function unbranded(type: ts.Type): readonly ts.Type[] {
  if (!type.isIntersection()) return [type];
  return type.types.filter((part) => !(part.getProperties().length === 1 && isBrand(part.getProperties()[0]!)));
}

/** A type's text as its author would know it. */
export function withoutBrands(text: string): string {
  return text.replace(/ & \{ ["']~rules:[^}]*\}/g, '');
}
