import { MicroError } from '../../contracts/index.js';
import { suggest } from '../../values/index.js';
import type { LogRecord } from '../adapter.js';
import { textOf, valueAt } from '../record.js';
import { escapeControls } from './escape.js';

type Part = (record: LogRecord) => string;

/** Compiles a format such as `{date} {level} {message}`. Values are put in once, and never read as placeholders. */
export function textFormatter(format: string, date: (time: number) => string): Part {
  const pieces = format.replace(/\r?\n$/, '').split(/\{(\w+(?:\.[^{}\s]+)?)\}/);
  if (pieces.length === 1) {
    throw new MicroError('LOG_BAD_FORMAT', `the format "${format}" has no placeholder.`, {
      details: { fix: 'use json, pretty, or a text such as "{date} {level} {message}"' },
    });
  }
  const literals = pieces
    .filter((_, index) => index % 2 === 0)
    .map((literal) => literal.split('\t').map(escapeControls).join('\t'));
  const parts = pieces.filter((_, index) => index % 2 === 1).map((name) => partOf(name, date));
  literals[parts.length] += '\n';

  return (record) => {
    let line = literals[0]!;
    for (let index = 0; index < parts.length; index++) line += parts[index]!(record) + literals[index + 1]!;
    return line;
  };
}

function partOf(name: string, date: (time: number) => string): Part {
  if (name === 'date') return (record) => date(record.time);
  if (name === 'level') return (record) => record.level;
  if (name === 'message') return (record) => escapeControls(record.message);
  if (name === 'context') return (record) => escapeControls(JSON.stringify(record.context));
  if (!name.startsWith('context.')) {
    throw new MicroError('LOG_BAD_FORMAT', `the format has an unknown placeholder {${name}}.`, {
      details: { fix: suggest(name, ['date', 'level', 'message', 'context', `context.${name}`]) },
    });
  }
  const path = name.slice('context.'.length);
  return (record) => {
    const value = valueAt(record.context, path);
    return value === undefined ? '' : escapeControls(textOf(value));
  };
}
