/** A path from an option, with one slash at its start and none at its end. The root is the empty string. */
export function prefixOf(path: string): string {
  return path
    .split('/')
    .map((segment) => segment && `/${segment}`)
    .join('');
}

/** Whether `path` is `prefix`, or lies below it. */
export function isUnder(path: string, prefix: string): boolean {
  return path.startsWith(prefix) && (path.length === prefix.length || path[prefix.length] === '/');
}

/** A test for the paths that an option `except` lists, and those below them. */
export function anyOf(paths: readonly string[] = []): (path: string) => boolean {
  const prefixes = paths.map(prefixOf);
  return prefixes.length === 0 ? () => false : (path) => prefixes.some((prefix) => isUnder(path, prefix));
}
