import libraries from './libraries.cjs';
import type { OutputFormat } from './response.js';

/** The `Content-Type` of each format. */
export const MEDIA_TYPES = {
  json: 'application/json; charset=utf-8',
  xml: 'application/xml; charset=utf-8',
  text: 'text/plain; charset=utf-8',
} as const;

/** The format for a string, or for any other value, given the client's `Accept` header. */
export function negotiate(accept: string | undefined, isString: boolean): OutputFormat {
  const Negotiator = libraries.negotiator();
  // A client that names a charset with a type still asks for that type.
  const client = new Negotiator({ headers: { accept: accept?.replace(/;\s*charset=[^,;]*/gi, '') } });
  if (isString) return !client.mediaType(['text/plain']) && client.mediaType(['application/json']) ? 'json' : 'text';
  const asked = client.mediaTypes().map((type) => type.toLowerCase());
  // Browsers ask for XML and for */*, and their users expect JSON.
  if (asked.includes('*/*')) return 'json';
  const xml = ['application/xml', 'text/xml'].filter((type) => asked.includes(type));
  return client.mediaType(['application/json', ...xml])?.endsWith('xml') ? 'xml' : 'json';
}

/** Whether a query has `pretty`, bare or with a value that means yes. */
export function wantsPretty(search: string): boolean {
  return search.includes('pretty') && /(?:^|&)pretty(?:=(?:1|true|yes|on)?)?(?:&|$)/i.test(search);
}
