import { MicroError } from '../contracts/index.js';

/** A test for whether a path is one of `paths` or lies below one. `/health` covers `/health/live`, not `/healthy`. */
export function exceptions(paths: readonly string[]): (path: string) => boolean {
  const prefixes = paths.map((path) => {
    const segments = path.replace(/^\/|\/$/g, '');
    if (segments !== '' && !/[*{}?]/.test(segments)) return `/${segments}`;
    throw new MicroError('OPTION_INVALID', `"${path}" cannot be an exception from authentication.`, {
      details: { fix: 'give a plain path such as /health, which covers all below it; or use "optional"' },
    });
  });
  return (path) => prefixes.some((prefix) => path.startsWith(prefix) && (path[prefix.length] ?? '/') === '/');
}
