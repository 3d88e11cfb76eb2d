import { MicroError } from '../../contracts/index.js';
import { lookupPathOf, showSlashes } from '../message/path.js';
import { aboutRoute, type Route } from './route.js';
import { segmentsOf } from './segments.js';
import { Table } from './table.js';
import { capturesOf, takesAll, variantsOf, type Placeholder } from './tokens.js';

/** The values for a route's path, by name; unnamed captures by their place, from 0. All others go into the query. */
export type UrlParams = Readonly<Record<string, unknown>>;

/** The encoded path of a route. A lookup of it gives the values back; values for which none could are refused. */
export function urlOf(route: Route, params: UrlParams, keepTrailingSlash: boolean): string {
  const refuse = (reason: string, fix: string): never => {
    throw new MicroError('ROUTE_URL', `cannot make the URL of "${route.name}": ${reason}.`, aboutRoute(route, fix));
  };
  const { tokens } = route.pattern;
  const captures = capturesOf(tokens);
  if (tokens.some((token) => typeof token === 'object' && (token.groups || token.names.length === 0))) {
    refuse('its path is a regular expression', 'write the path with {placeholders}');
  }
  let place = 0;
  const keys = captures.map(({ name, placeholder }) => {
    if (name !== undefined && captures.filter((capture) => capture.name === name).length === 1) return name;
    return takesAll(placeholder) ? '*' : String(place++);
  });
  const values = keys.map((key, slot) => {
    const value = Object.hasOwn(params, key) ? params[key] : undefined;
    const { placeholder } = captures[slot]!;
    if (value !== undefined && value !== null) return textOf(value);
    if (takesAll(placeholder)) return '';
    return placeholder.optional === undefined ? refuse(`"${key}" is missing`, `pass { ${key}: … }`) : undefined;
  });

  const variants = variantsOf(tokens, keepTrailingSlash);
  const table = new Table(variants.map((variant) => ({ segments: segmentsOf(variant), methods: undefined })));
  const shown = (text: string | undefined, slot: number): string =>
    showSlashes(text ?? '', takesAll(captures[slot]!.placeholder) ? '%2F' : '/');
  const readsBack = (path: string): boolean => {
    // A browser takes "//host" for another site.
    const lookupPath = path.startsWith('//') ? undefined : lookupPathOf(path, keepTrailingSlash);
    const found = lookupPath === undefined ? undefined : table.find(undefined, lookupPath);
    const read = found && table.capture(found.line, []);
    return read !== undefined && values.every((value, slot) => shown(read[slot], slot) === (value ?? ''));
  };
  const spell = (keepSlashes: (token: Placeholder) => boolean): string =>
    tokens
      .map((token) => {
        if (typeof token === 'string') return encodePath(token);
        const value = values[token.slot];
        if (value === undefined) return '';
        return (token.optional ?? '') + (keepSlashes(token) ? encodePath(value) : encode(value));
      })
      .join('') || '/';

  const path =
    [spell((token) => takesAll(token) || token.expression?.spans === true), spell(takesAll)].find(readsBack) ??
    refuse(`no path of it gives back ${JSON.stringify(values)}`, 'pass values that fit the pattern, or use the query');
  const query = Object.entries(params).flatMap(([key, value]) =>
    keys.includes(key) ? [] : pairsOf(encode(key), value),
  );
  return query.length > 0 ? `${path}?${query.join('&')}` : path;
}

function pairsOf(key: string, value: unknown): string[] {
  if (value === undefined || value === null) return [];
  if (Array.isArray(value)) {
    const indexed = value.some((item) => typeof item === 'object' && !(item instanceof Date));
    return value.flatMap((item, index) => pairsOf(indexed ? `${key}[${index}]` : key, item));
  }
  if (typeof value !== 'object' || value instanceof Date) return [`${key}=${encode(textOf(value))}`];
  return Object.entries(value).flatMap(([name, item]) => pairsOf(`${key}[${encode(name)}]`, item));
}

function textOf(value: unknown): string {
  return value instanceof Date ? value.toISOString() : String(value);
}

function encode(text: string): string {
  if (!/\p{Surrogate}/u.test(text)) return encodeURIComponent(text);
  throw new MicroError('ROUTE_URL', 'cannot make a URL of a text that holds half a surrogate pair.');
}

function encodePath(text: string): string {
  return text.split('/').map(encode).join('/');
}
