import type { OptionsOf } from '../../values/index.js';
import type { LogRecord } from '../adapter.js';
import { dateFormatter } from './date.js';
import { jsonLine } from './json.js';
import { prettyLine } from './pretty.js';
import { textFormatter } from './text.js';

/** The options of every built-in adapter. Those that write no lines take them too, so that a class can be swapped. */
export const FORMAT_TABLE = {
  level: 'unknown',
  redact: 'list',
  format: 'string',
  dateFormat: 'string',
  timezone: 'string',
} as const;

/** Gives a record's line, line break included. */
export type Formatter = (record: LogRecord, terminal: boolean) => string;

/** The formatter that an adapter's options ask for. */
export function formatterOf({ format, dateFormat, timezone }: OptionsOf<typeof FORMAT_TABLE>): Formatter {
  const date = dateFormatter(dateFormat || (format === 'pretty' ? 'H:i:s.v' : 'Y-m-d H:i:s'), timezone || undefined);
  if (!format || format === 'json') return jsonLine;
  if (format === 'pretty') return (record, terminal) => prettyLine(record, date(record.time), terminal);
  return textFormatter(format, date);
}
