import type { LogContext } from '../../contracts/index.js';
import type { LogRecord } from '../adapter.js';
import libraries from '../libraries.cjs';
import { avoiding } from '../record.js';
import { flatLine, isFlat } from './json-flat.js';

const RESERVED = ['time', 'level', 'msg'];

let write: ((record: LogRecord) => void) | undefined;
let head = '';
let line = '';
let second = NaN;
let upToSecond = '';

/** A record as one line of JSON. */
export function jsonLine(record: LogRecord): string {
  return isFlat(record.context, RESERVED) ? flatLine(headOf(record), record.context) : pinoLine(record);
}

/** The line as pino makes it. */
export function pinoLine(record: LogRecord): string {
  head = headOf(record);
  (write ??= startPino())(record);
  return line;
}

function headOf({ time, level, message }: LogRecord): string {
  return `"time":"${isoTime(time)}","level":"${level}","msg":${JSON.stringify(message)}`;
}

/** `toISOString`, which is slow, runs once a second. */
export function isoTime(time: number): string {
  const milliseconds = time % 1000;
  if (time - milliseconds !== second) {
    second = time - milliseconds;
    upToSecond = new Date(second).toISOString().slice(0, -4);
  }
  return `${upToSecond}${milliseconds < 10 ? '00' : milliseconds < 100 ? '0' : ''}${milliseconds}Z`;
}

function startPino(): (record: LogRecord) => void {
  const pino = libraries.pino()(
    {
      base: null,
      // pino puts the level first and the message last. Its timestamp is the one place ahead of the context.
      timestamp: () => head,
      formatters: { level: () => ({}), log: (record) => fieldsOf(record.context as LogContext) },
      // An error is plain data by now.
      serializers: { err: (error: unknown) => error },
    },
    { write: (text) => void (line = text) },
  );
  return (record) => pino.info(record);
}

function fieldsOf(context: LogContext): LogContext {
  const clashes = context.time !== undefined || context.level !== undefined || context.msg !== undefined;
  return clashes ? avoiding(RESERVED, context) : context;
}
