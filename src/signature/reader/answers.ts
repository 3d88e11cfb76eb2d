import { ts } from 'ts-morph';
import type { Answer } from '../model.js';
import { Unsendable } from './constrain.js';
import { isBuiltIn, isNothing, membersOf, primitiveOf, toolkitKindOf } from './kinds.js';
import { SchemaWriter } from './schema.js';
import type { Symbols } from './symbols.js';

/** What a function answers with, less `Promise` and `Response`. */
export function answerOf(returned: ts.Type, symbols: Symbols): Answer | undefined {
  const { checker } = symbols;
  const answer: { empty?: true; response?: true; binary?: true } = {};
  const bodies: ts.Type[] = [];

  function add(type: ts.Type): void {
    if (isNothing(type)) answer.empty = true;
    // A symbol is `Router.NEXT`, which passes the request on.
    else if (type.flags & ts.TypeFlags.ESSymbolLike) return;
    else if (toolkitKindOf(type) === 'Response' || isBuiltIn(type, 'Response')) {
      answer.response = true;
      const getBody = type.getProperty('getBody');
      const body = getBody && checker.getTypeOfSymbol(getBody).getCallSignatures()[0]?.getReturnType();
      membersOf(body ?? checker.getUnknownType()).forEach(add);
    } else if (isBinary(type)) answer.binary = true;
    else bodies.push(type);
  }

  const awaited = checker.getAwaitedType(returned) ?? returned;
  if (symbols.isUnresolved(awaited) || awaited.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) return undefined;
  membersOf(awaited).forEach(add);
  try {
    return bodies.length > 0 ? { ...answer, schema: new SchemaWriter(symbols, true).write(bodies) } : answer;
  } catch (error) {
    // What cannot be described is still sent, so it is no reason to stop the start.
    if (error instanceof Unsendable) return { ...answer, schema: {} };
    throw error;
  }
}

function isBinary(type: ts.Type): boolean {
  if (primitiveOf(type)) return false;
  if (['Uint8Array', 'Buffer', 'ArrayBuffer', 'Blob', 'ReadableStream'].some((name) => isBuiltIn(type, name)))
    return true;
  return type.getProperties().some(({ escapedName }) => (escapedName as string).startsWith('__@asyncIterator'));
}
