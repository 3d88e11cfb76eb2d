/** Past this many values, or this length of a text, the engine's own serialiser is quicker. */
const MOST_VALUES = 24;
const LONGEST_TEXT = 96;

let budget = 0;

/**
 * What `JSON.stringify` gives for a small value of plain data, or nothing for any other. The result is ASCII, so its
 * length is its size, and a short answer is spared two calls into the engine.
 */
export function smallJson(value: unknown): string | undefined {
  budget = MOST_VALUES;
  return write(value);
}

function write(value: unknown): string | undefined {
  if (--budget < 0) return undefined;
  if (typeof value === 'string') return isPlain(value) ? `"${value}"` : undefined;
  if (typeof value === 'number') return Number.isFinite(value) ? `${value}` : undefined;
  if (typeof value === 'boolean') return value ? 'true' : 'false';
  if (typeof value !== 'object') return undefined;
  if (value === null) return 'null';
  if ((value as { toJSON?: unknown }).toJSON !== undefined) return undefined;
  if (Array.isArray(value)) return writeList(value);
  return Object.getPrototypeOf(value) === Object.prototype ? writeRecord(value as Record<string, unknown>) : undefined;
}

function writeList(list: unknown[]): string | undefined {
  if (list.length > budget) return undefined;
  let text = '[';
  for (let index = 0; index < list.length; index++) {
    const item = write(list[index]);
    if (item === undefined) return undefined;
    text += index === 0 ? item : `,${item}`;
  }
  return `${text}]`;
}

function writeRecord(record: Record<string, unknown>): string | undefined {
  let text = '';
  for (const key in record) {
    const value = record[key];
    if (value === undefined || !Object.prototype.hasOwnProperty.call(record, key)) continue;
    const item = isPlain(key) ? write(value) : undefined;
    if (item === undefined) return undefined;
    text += (text === '' ? '{"' : ',"') + key + '":' + item;
  }
  return text === '' ? '{}' : `${text}}`;
}

/** Whether a text is short, ASCII, and needs no escape. */
function isPlain(text: string): boolean {
  if (text.length > LONGEST_TEXT) return false;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 32 || code > 126 || code === 34 || code === 92) return false;
  }
  return true;
}
