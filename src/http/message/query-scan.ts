import type { Limits } from '../limits.js';

const ENCODED_OR_NESTED = /[%+[]/;
const EQUALS = 61;
const AMPERSAND = 38;

/** Whether `scanQuery` can stand in for `parseQuery`: nothing needs decoding, and nothing could be refused. */
export function isPlainQuery(search: string, limits: Limits): boolean {
  // Each parameter but the last takes at least two characters.
  return search.length <= 2 * limits.parameters && !ENCODED_OR_NESTED.test(search);
}

/** The value of one name in a plain query, found without building the others. */
export function scanQuery(search: string, name: string): string | string[] | undefined {
  let found: string | string[] | undefined;
  if (name === '') return undefined;
  for (let start = search.indexOf(name); start >= 0; start = search.indexOf(name, start + 1)) {
    if (start > 0 && search.charCodeAt(start - 1) !== AMPERSAND) continue;
    let end = start;
    let code = 0;
    while (end < search.length && (code = search.charCodeAt(end)) !== EQUALS && code !== AMPERSAND) end++;
    if (end - start !== name.length || name === '__proto__') continue;
    const next = search.indexOf('&', end);
    const value = code === EQUALS ? search.slice(end + 1, next < 0 ? search.length : next) : '';
    if (found === undefined) found = value;
    else if (typeof found === 'string') found = [found, value];
    else found.push(value);
  }
  return found;
}
