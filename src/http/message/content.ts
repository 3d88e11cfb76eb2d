import { collectBody } from './body-collect.js';
import { bodyConsumed, codingsOf, openBody } from './body-stream.js';
import { decodeText } from './charset.js';
import type { Exchange } from './exchange.js';
import { parseJson } from './json.js';
import { readMultipart } from './multipart.js';
import { parseForm } from './query.js';

/** A request's body. `form` is URL-encoded or multipart, and `other` has been left unread. */
export interface Content {
  readonly kind: 'none' | 'json' | 'form' | 'text' | 'other';
  readonly value: unknown;
  /** What `value` was parsed from, so that a signature over it can still be checked. */
  readonly bytes: Buffer | undefined;
}

interface MediaType {
  readonly kind: 'json' | 'form' | 'text' | 'multipart' | 'other';
  readonly charset: string | undefined;
}

const NONE: Content = { kind: 'none', value: undefined, bytes: undefined };
const OTHER: Content = { kind: 'other', value: undefined, bytes: undefined };
const PLAIN_JSON: MediaType = { kind: 'json', charset: undefined };

/** Reads and parses a body by its declared type. */
export function readContent(exchange: Exchange): Promise<Content> {
  if (!exchange.hasBody) return Promise.resolve(NONE);
  const type = mediaTypeOf(exchange.headers['content-type']);
  if (type.kind === 'other') return Promise.resolve(OTHER);
  const isUntouched = !exchange.opened && !exchange.source().readableDidRead && exchange.source().readable;
  return isUntouched && type.kind !== 'multipart' && codingsOf(exchange).length === 0
    ? collectBody(exchange, (bytes) => parse(bytes, type, exchange))
    : readStreamed(exchange, type);
}

async function readStreamed(exchange: Exchange, type: MediaType): Promise<Content> {
  const kind = type.kind === 'multipart' ? 'form' : type.kind;
  const source = exchange.source();
  if (exchange.opened) throw bodyConsumed();
  // An Express parser that ran first has left its result on the request.
  if (source.readableEnded && source.body !== undefined) {
    return Buffer.isBuffer(source.body)
      ? parse(source.body, type, exchange)
      : { kind, value: source.body, bytes: undefined };
  }
  if (type.kind === 'multipart') return { kind, value: await readMultipart(exchange), bytes: undefined };
  const chunks: Buffer[] = await openBody(exchange, exchange.settings.limits.body).toArray();
  return parse(Buffer.concat(chunks), type, exchange);
}

function parse(bytes: Buffer, { kind, charset }: MediaType, { settings: { limits } }: Exchange): Content {
  if (bytes.length === 0) return { ...NONE, bytes };
  if (kind === 'form') return { kind, value: parseForm(bytes, charset, limits), bytes };
  const text = decodeText(bytes, charset);
  if (text === '') return { ...NONE, bytes };
  return kind === 'json' ? { kind, value: parseJson(text, limits.depth), bytes } : { kind: 'text', value: text, bytes };
}

function mediaTypeOf(header = ''): MediaType {
  if (header === 'application/json') return PLAIN_JSON;
  const lower = header.toLowerCase();
  return { kind: kindOf(lower.split(';', 1)[0]!.trim()), charset: /;\s*charset\s*=\s*"?([^\s";]+)/.exec(lower)?.[1] };
}

function kindOf(type: string): MediaType['kind'] {
  if (type === 'application/json' || type === 'text/json' || type.endsWith('+json')) return 'json';
  if (type === 'application/x-www-form-urlencoded') return 'form';
  if (type === 'multipart/form-data') return 'multipart';
  return type.startsWith('text/') ? 'text' : 'other';
}
