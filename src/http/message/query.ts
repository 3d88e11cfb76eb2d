import type { Limits } from '../limits.js';
import { decodeText, UTF16_ADVICE } from './charset.js';
import { HttpError } from './errors.js';
import { Fields } from './fields.js';
import type { QueryValue } from './request.js';

type Query = Record<string, QueryValue | undefined>;

/** The fields of a query, or of any other URL-encoded text. */
export function parseQuery(text: string, limits: Limits, decode = decodeUtf8): Query {
  const fields = new Fields(limits);
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = text.indexOf('&', start);
    if (end < 0) end = text.length;
    if (end === start) continue;
    const pair = text.slice(start, end).replaceAll('+', ' ');
    const equals = pair.indexOf('=');
    const key = equals < 0 ? pair : pair.slice(0, equals);
    fields.add(decode(key, key), equals < 0 ? '' : decode(pair.slice(equals + 1), key));
  }
  return fields.values as Query;
}

/** The fields of a URL-encoded body. The charset is that of its percent escapes too. */
export function parseForm(bytes: Buffer, charset: string | undefined, limits: Limits): Query {
  if (charset === undefined || /^utf|^(?:us-)?ascii$/.test(charset)) {
    const text = decodeText(bytes, charset);
    if (text.includes('\0')) throw new HttpError(400, `The form holds a bare NUL. ${UTF16_ADVICE}`);
    return parseQuery(withoutLineEnd(text), limits);
  }
  return parseQuery(withoutLineEnd(bytes.toString('latin1')), limits, (part) => {
    const unescaped = part.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
    return decodeText(Buffer.from(unescaped, 'latin1'), charset);
  });
}

/** A form's own line breaks are escaped. Bare ones at the end come from the file that it was sent from. */
function withoutLineEnd(text: string): string {
  const end = text.trimEnd().length;
  const lineBreak = text.slice(end).search(/[\r\n]/);
  return lineBreak < 0 ? text : text.slice(0, end + lineBreak);
}

function decodeUtf8(part: string, key: string): string {
  if (!part.includes('%')) return part;
  try {
    // A percent sign that starts no escape stands for itself, as in "100%".
    return decodeURIComponent(part.replace(/%(?![\da-f]{2})/gi, '%25'));
  } catch {
    throw new HttpError(400, `The parameter ${JSON.stringify(key.slice(0, 100))} is not percent-encoded UTF-8.`);
  }
}
