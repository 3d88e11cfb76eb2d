import type * as Syntax from 'acorn';
import libraries from './libraries.cjs';
import type { Origin } from './origin.js';
import type { Position, Span } from './stored/records.js';
import { classOutline, LENIENT, outlineOf, parametersOf, textOf, type Callable, type Outline } from './text.js';

/** A function or a class in a script. */
export interface Definition {
  readonly node: Syntax.Node;
  readonly span: Span;
}

const parsed = new Map<string, Definition[]>();

/**
 * The outline of plain JavaScript as its author wrote it. A minifier renames every parameter, and tsx or a bundler
 * one that shadows another name (`path2`), so such code is read from the original that its source map leads to.
 */
export function writtenOutlineOf(target: Callable, origin: Origin): (Outline & { name?: string }) | undefined {
  const running = outlineOf(target);
  const original = origin.kind === 'plain' ? origin.original : undefined;
  if (!running || original === undefined) return running;
  const parameters = [running.parameters ?? [], ...running.methods.values()].flat();
  const renamed = origin.script?.minified || parameters.some(({ name }) => /\d$/.test(name));
  const position = renamed && !original.includes(textOf(target)) ? origin.position?.() : undefined;
  if (!position) return running;
  const isClass = /^class\b/.test(textOf(target));
  const fitting = definitionsIn(original).filter(({ node }) =>
    'params' in node ? !isClass && (node as Syntax.Function).params.length === running.parameters?.length : isClass,
  );
  const node = innermost(fitting, position)?.node;
  if (!node) return running;
  if (isClass) return { ...classOutline(node as Syntax.Class), name: (node as Syntax.Class).id?.name };
  return { parameters: parametersOf(node as Syntax.Function), methods: running.methods };
}

/** The functions and classes of a script in order, less the helpers that a compiler put at its top. */
export function definitionsIn(text: string): Definition[] {
  if (parsed.has(text)) return parsed.get(text)!;
  const nodes: Syntax.Node[] = [];

  function visit(value: unknown): void {
    if (typeof value !== 'object' || value === null) return;
    const node = value as Syntax.AnyNode;
    if (node.type === 'VariableDeclarator' && node.id.type === 'Identifier' && node.id.name.startsWith('__')) return;
    if (/^(Class|Function|ArrowFunction)(Declaration|Expression)$/.test(node.type)) nodes.push(node);
    Object.values(value).forEach(visit);
  }

  try {
    visit(libraries.acorn().parse(text, { ...LENIENT, locations: true }));
  } catch (error) {
    // An original may hold syntax that only its own tool reads, such as decorators.
    if (!(error instanceof SyntaxError)) throw error;
  }
  const at = ({ line, column }: Syntax.Position): Position => [line - 1, column];
  const definitions = nodes
    .sort((a, b) => a.start - b.start)
    .map((node): Definition => ({ node, span: [at(node.loc!.start), at(node.loc!.end)] }));
  parsed.set(text, definitions);
  return definitions;
}

/** Of things in the order of the text, the last that holds a position, which is the innermost. */
export function innermost<T extends { span: Span }>(records: readonly T[], position: Position): T | undefined {
  const compare = (a: Position, b: Position): number => a[0] - b[0] || a[1] - b[1];
  return records.findLast(({ span }) => compare(span[0], position) <= 0 && compare(position, span[1]) < 0);
}
