import type { LogLevel } from '../../contracts/index.js';
import type { LogRecord } from '../adapter.js';
import { textOf, wasError } from '../record.js';
import { escapeControls } from './escape.js';

const DIM = '2';
const COLOURS: Record<LogLevel, string> = {
  emergency: '1;31',
  alert: '1;31',
  critical: '1;31',
  error: '31',
  warning: '33',
  notice: '36',
  info: '32',
  debug: '34',
};

/** A record for people to read. Only on a terminal does it have colours, and stack traces on lines of their own. */
export function prettyLine(record: LogRecord, date: string, terminal: boolean): string {
  const coloured = terminal && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  const paint = (colour: string, text: string): string => (coloured ? `\x1b[${colour}m${text}\x1b[0m` : text);
  const level = paint(COLOURS[record.level], record.level.toUpperCase().padEnd(7));
  let line = `${paint(DIM, date)} ${level} ${escapeControls(record.message)}`;
  let below = '';
  for (const [key, value] of Object.entries(record.context)) {
    if (terminal && wasError(value))
      below += traceOf(value)
        .map((text) => `    ${escapeControls(text)}\n`)
        .join('');
    else line += ` ${paint(DIM, `${word(key)}=`)}${word(value)}`;
  }
  return `${line}\n${below}`;
}

function word(value: unknown): string {
  return escapeControls(typeof value === 'string' && /^[^\s"=]+$/.test(value) ? value : JSON.stringify(value ?? null));
}

function traceOf(error: unknown): string[] {
  if (!wasError(error)) return [textOf(error)];
  const { type: _type, message: _message, stack, cause, ...fields } = error;
  const lines = textOf(stack).split('\n');
  if (Object.keys(fields).length > 0) lines.push(`    ${JSON.stringify(fields)}`);
  return cause === undefined ? lines : [...lines, 'caused by', ...traceOf(cause)];
}
