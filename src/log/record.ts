import type { LogContext, LogLevel } from '../contracts/index.js';
import type { LogRecord } from './adapter.js';
import { BOUNDS, isError, put, shorten, Snapshot, type SecretTest } from './snapshot.js';

/** The record of one call. `standing` is the context of `withContext` and `child`, which the call's own overrides. */
export function recordOf(
  level: LogLevel,
  message: unknown,
  standing: LogContext | undefined,
  context: unknown,
  isSecret: SecretTest,
): LogRecord {
  const snapshot = new Snapshot(isSecret);
  snapshot.add(standing);
  snapshot.add(context);
  const text = typeof message === 'string' ? fill(message, snapshot.context) : describe(message, snapshot);
  return { time: Date.now(), level, message: shorten(text, BOUNDS.text), context: snapshot.context };
}

/** The value at a key, or at a dotted path, of a record's context. */
export function valueAt(context: Readonly<LogContext>, path: string): unknown {
  if (Object.hasOwn(context, path)) return context[path];
  let value: unknown = context;
  for (const key of path.split('.')) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as LogContext)[key];
  }
  return value;
}

/** A value of a record's context, as text. */
export function textOf(value: unknown): string {
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

/** Whether a value of a record's context was an error. */
export function wasError(value: unknown): value is { type: string; message: string; stack: string; cause?: unknown } {
  return typeof value === 'object' && value !== null && 'type' in value && 'message' in value && 'stack' in value;
}

/** A context in which each of the `reserved` keys has as many leading underscores as make it unique. */
export function avoiding(reserved: readonly string[], context: Readonly<LogContext>): LogContext {
  const renamed: LogContext = {};
  for (const [key, value] of Object.entries(context)) {
    let name = key;
    if (reserved.includes(key)) while (Object.hasOwn(context, name)) name = `_${name}`;
    put(renamed, name, value);
  }
  return renamed;
}

/** Two contexts as one, taken now. One that cannot be read adds nothing. */
export function merged(outer: LogContext | undefined, inner: LogContext | undefined): LogContext | undefined {
  try {
    return { ...outer, ...inner };
  } catch {
    return outer;
  }
}

/** A `{key}` of a message. */
interface Gap {
  readonly start: number;
  readonly end: number;
  readonly key: string;
}

/** A program logs the same few messages again and again, and a key that is kept is quicker to look up. */
const knownGaps = new Map<string, readonly Gap[]>();

function gapsOf(message: string): readonly Gap[] {
  const remembered = message.length <= BOUNDS.key;
  let gaps = remembered ? knownGaps.get(message) : undefined;
  if (gaps) return gaps;
  gaps = Array.from(message.slice(0, BOUNDS.text + BOUNDS.key).matchAll(/\{([^{}]*)\}/g), (match) => ({
    start: match.index,
    end: match.index + match[0].length,
    key: match[1]!,
  }));
  if (knownGaps.size >= 1000) knownGaps.clear();
  if (remembered) knownGaps.set(message, gaps);
  return gaps;
}

function fill(message: string, context: LogContext): string {
  if (!message.includes('{')) return message;
  let filled = '';
  let done = 0;
  for (const { start, end, key } of gapsOf(message)) {
    const value = filled.length < BOUNDS.text ? valueAt(context, key) : undefined;
    if (value === undefined) continue;
    filled += message.slice(done, start) + (wasError(value) ? headline(value) : textOf(value));
    done = end;
  }
  return filled + message.slice(done);
}

function headline(error: { type: unknown; message: unknown }): string {
  return `${textOf(error.type)}: ${textOf(error.message)}`;
}

/** Plain JavaScript may pass anything as the message, an error above all. */
function describe(message: unknown, snapshot: Snapshot): string {
  const copy = snapshot.copy(message);
  if (!wasError(copy) || !isError(message)) return textOf(copy);
  snapshot.context.error ??= copy;
  return textOf(copy.message);
}
