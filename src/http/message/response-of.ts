import { Response } from './response.js';

const HOP_BY_HOP = new Set(['connection', 'keep-alive', 'proxy-connection', 'transfer-encoding', 'upgrade', 'trailer']);

/**
 * What an action or a middleware returned, as a response that belongs to this request alone. A `Response`
 * is copied, because it may be a constant and middleware goes on to change it.
 */
export function responseOf(answer: unknown): Response {
  if (answer === undefined) return new Response().setCode(204);
  if (answer instanceof Response) return answer.copy();
  // The tag tells without naming the global class, which would load an HTTP client.
  if (tagOf(answer) === 'Response') return fromWeb(answer as globalThis.Response);
  return new Response().setBody(answer);
}

/** The name that a built-in object such as a `Blob` gives itself. Plain data has none. */
export function tagOf(value: unknown): string | undefined {
  return (value as { [Symbol.toStringTag]?: string } | null | undefined)?.[Symbol.toStringTag];
}

function fromWeb(web: globalThis.Response): Response {
  const response = new Response().setCode(web.status);
  for (const [name, value] of web.headers) if (!HOP_BY_HOP.has(name)) response.appendHeader(name, value);
  // fetch() has decompressed what it fetched, and left the headers that describe the compressed form.
  if (web.url && /^(?:(?:x-)?gzip|deflate|br)$/i.test(web.headers.get('content-encoding') ?? '')) {
    response.removeHeader('content-encoding').removeHeader('content-length');
  }
  return response.setBody(web.body ?? undefined);
}
