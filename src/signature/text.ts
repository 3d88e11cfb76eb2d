import type * as Syntax from 'acorn';
import libraries from './libraries.cjs';
import type { JsonSchema, Parameter } from './model.js';
import { TAKEN } from './schemas.js';

/** Any function or class. */
export type Callable = ((...args: never[]) => unknown) | (abstract new (...args: never[]) => unknown);

/** What the text of a function or a class shows. */
export interface Outline {
  /** Absent for a class that has no constructor of its own. */
  readonly parameters: readonly Parameter[] | undefined;
  /** The instance methods in the body of a class. */
  readonly methods: ReadonlyMap<string, readonly Parameter[]>;
}

/** A function's text is cut out of its module, so whatever its surroundings allowed must be allowed. */
export const LENIENT: Syntax.Options = {
  ecmaVersion: 'latest',
  allowAwaitOutsideFunction: true,
  allowImportExportEverywhere: true,
  allowReturnOutsideFunction: true,
  allowSuperOutsideMethod: true,
  checkPrivateFields: false,
};

// By text, because closures from one place share it.
const outlines = new Map<string, Outline | undefined>();

/** The text of a function, whatever `toString` it has of its own. */
export function textOf(target: Callable): string {
  return Function.prototype.toString.call(target);
}

/** Whether a function shows no text: it is built in, bound or a proxy. */
export function isOpaque(target: Callable): boolean {
  return /^function [^(]*\(\) \{\s*\[native code\]\s*\}$/.test(textOf(target));
}

/** Parses a function or a class. Gives nothing if it has no text that can be read. */
export function outlineOf(target: Callable): Outline | undefined {
  const text = textOf(target);
  if (!outlines.has(text)) outlines.set(text, isOpaque(target) ? undefined : parse(text));
  return outlines.get(text);
}

/** An arrow function whose parameters are bare names, as most are. Reading it spares loading the parser. */
const PLAIN_ARROW = /^(?:async\s*)?\(\s*([A-Za-z_$][\w$]*(?:\s*,\s*[A-Za-z_$][\w$]*)*)\s*\)\s*=>/;

function parse(text: string): Outline | undefined {
  const names = PLAIN_ARROW.exec(text)?.[1]!.split(/\s*,\s*/);
  if (!names) return parseFully(text);
  return {
    parameters: names.map((name) => parameterOf({ type: 'Identifier', name, start: 0, end: 0 })),
    methods: new Map(),
  };
}

/** The outline of the text of a function or a class, as the parser reads it. */
export function parseFully(text: string): Outline | undefined {
  // A method's text is no expression by itself, and an arrow function may use `new.target`.
  for (const wrapped of [`(function(){(${text}\n)})`, `(function(){({${text}\n})})`]) {
    let outer: Syntax.FunctionExpression;
    try {
      outer = libraries.acorn().parseExpressionAt(wrapped, 0, LENIENT) as Syntax.FunctionExpression;
    } catch (error) {
      if (error instanceof SyntaxError) continue;
      throw error;
    }
    const { expression } = outer.body.body[0] as Syntax.ExpressionStatement;
    if (expression.type === 'ClassExpression') return classOutline(expression);
    const node =
      expression.type === 'ObjectExpression' ? (expression.properties[0] as Syntax.Property).value : expression;
    if ('params' in node) return { parameters: parametersOf(node), methods: new Map() };
  }
  return undefined;
}

/** The outline of a parsed class. */
export function classOutline(node: Syntax.Class): Outline {
  let parameters: Parameter[] | undefined;
  const methods = new Map<string, Parameter[]>();
  for (const member of node.body.body) {
    if (member.type !== 'MethodDefinition' || member.static) continue;
    const name = keyOf(member);
    if (member.kind === 'constructor') parameters = parametersOf(member.value);
    else if (member.kind === 'method' && name !== undefined) methods.set(name, parametersOf(member.value));
  }
  // Compilers add `constructor(...args)` or `constructor()` with `super(...arguments)` to initialise fields.
  if (node.superClass && parameters && forwards(node, parameters)) parameters = undefined;
  return { parameters, methods };
}

function forwards(node: Syntax.Class, parameters: readonly Parameter[]): boolean {
  if (parameters.some((parameter) => !parameter.rest)) return false;
  const member = node.body.body.find((one) => one.type === 'MethodDefinition' && one.kind === 'constructor');
  const first = (member as Syntax.MethodDefinition).value.body.body[0];
  let call = first?.type === 'ExpressionStatement' ? first.expression : undefined;
  if (call?.type === 'SequenceExpression') call = call.expressions[0];
  if (call?.type !== 'CallExpression' || call.callee.type !== 'Super') return false;
  const [spread] = call.arguments;
  const list = spread?.type === 'SpreadElement' && spread.argument.type === 'Identifier' && spread.argument.name;
  return list === (parameters[0]?.name ?? 'arguments');
}

/** The parameters of a parsed function. */
export function parametersOf(node: Syntax.Function): Parameter[] {
  return node.params.map((pattern) => parameterOf(pattern));
}

/** Whether a method of this name may ever be called from outside. */
export function isActionName(name: string): boolean {
  return !name.startsWith('_') && !(name in Object.prototype);
}

/** The role that its name alone gives a parameter of no declared type. */
export function roleByName(name: string): Parameter['role'] {
  return name === 'request' || name === 'identity' ? name : 'value';
}

function parameterOf(pattern: Syntax.Pattern, key?: string): Parameter {
  if (pattern.type === 'AssignmentPattern') {
    const inner = parameterOf(pattern.left, key);
    const schema = inner.properties ? inner.schema : schemaOf(pattern.right);
    return { ...inner, optional: true, schema, ...(typeof schema.type === 'string' && { typeText: schema.type }) };
  }
  if (pattern.type === 'RestElement') {
    return { ...parameterOf(pattern.argument), role: 'value', optional: true, rest: true, schema: { type: 'array' } };
  }
  const name = key ?? (pattern.type === 'Identifier' ? pattern.name : '');
  const plain: Parameter = { name, role: roleByName(name), optional: false, schema: {} };
  if (pattern.type === 'Identifier') return plain;
  if (key !== undefined) return { ...plain, schema: { type: pattern.type === 'ObjectPattern' ? 'object' : 'array' } };
  if (pattern.type !== 'ObjectPattern') return { ...plain, role: 'unsendable', typeText: 'a list with no name' };
  const properties = pattern.properties.flatMap((property) => {
    const entry = property.type === 'Property' ? keyOf(property) : undefined;
    return entry === undefined ? [] : [parameterOf((property as Syntax.AssignmentProperty).value, entry)];
  });
  return { ...plain, schema: { type: 'object' }, properties };
}

function keyOf({ key, computed }: Syntax.MethodDefinition | Syntax.AssignmentProperty): string | undefined {
  if (key.type === 'Literal') return String(key.value);
  return key.type === 'Identifier' && !computed ? key.name : undefined;
}

/** The type that a default gives, with the default itself where it is a literal. */
function schemaOf(node: Syntax.Expression | Syntax.SpreadElement | null): JsonSchema {
  switch (node?.type) {
    case 'Literal':
      if (node.bigint !== undefined) return { ...TAKEN.bigint, default: String(node.value) };
      return node.value === null || node.regex ? {} : { type: typeof node.value, default: node.value };
    case 'TemplateLiteral':
      return { type: 'string', ...(node.expressions.length === 0 && { default: node.quasis[0]!.value.cooked }) };
    case 'UnaryExpression': {
      const { default: value, ...type } = schemaOf(node.argument);
      if (node.operator === '!') return { type: 'boolean', ...(value !== undefined && { default: !value }) };
      if (node.operator !== '-' || value === undefined) return {};
      return { ...type, default: type['x-type'] ? `-${String(value)}` : -Number(value) };
    }
    case 'BinaryExpression': {
      const sides = [node.left as Syntax.Expression, node.right].map((side) => schemaOf(side).type);
      return /^[-+*/]+$/.test(node.operator) && sides.every((type) => type === 'number') ? { type: 'number' } : {};
    }
    case 'ArrayExpression': {
      const items = node.elements.map(schemaOf);
      const { default: _, ...first } = items[0] ?? {};
      return {
        type: 'array',
        ...(first.type !== undefined && items.every((item) => item.type === first.type) && { items: first }),
        ...(items.every((item) => 'default' in item) && { default: items.map((item) => item.default) }),
      };
    }
    case 'ObjectExpression':
      return { type: 'object' };
    case 'NewExpression':
      return node.callee.type === 'Identifier' && node.callee.name === 'Date' ? TAKEN.Date : {};
    default:
      return {};
  }
}
