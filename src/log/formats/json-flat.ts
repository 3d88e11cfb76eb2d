import type { LogContext } from '../../contracts/index.js';

/** Whether a context holds only texts, numbers and booleans, under keys that need no renaming. */
export function isFlat(context: Readonly<LogContext>, reserved: readonly string[]): boolean {
  for (const key in context) {
    const type = typeof context[key];
    if ((type !== 'string' && type !== 'number' && type !== 'boolean') || reserved.includes(key)) return false;
  }
  return true;
}

/** The line that pino would make of a flat context, in one native call rather than a string for each piece. */
export function flatLine(head: string, context: Readonly<LogContext>): string {
  const fields = JSON.stringify(context);
  return fields.length === 2 ? `{${head}}\n` : `{${head},${fields.slice(1)}\n`;
}
