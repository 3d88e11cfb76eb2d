import { watch, type FSWatcher } from 'node:fs';
import path from 'node:path';
import { walk } from '../modules/tree.js';

/** Other JSON is left out: an application that writes some would restart itself for ever. */
const WATCHED = /^[^.].*\.(?:[cm]?[jt]sx?|xml)$|^(?:package|tsconfig.*)\.json$/;
/** An editor's save, or a checkout, is a burst of events. */
const QUIET = 80;

/**
 * Calls `changed` after code or config below `roots` has changed. Each folder is watched by itself, because a
 * recursive watch on Linux would take in all of node_modules.
 */
export function watchProject(roots: string[], skipped: string[], changed: (file: string) => void): void {
  let watchers: FSWatcher[] = [];
  let timer: NodeJS.Timeout | undefined;
  let pending: string | undefined;

  function attach(): string[] {
    const previous = watchers;
    const found = roots.flatMap((root) => [{ file: root, isFolder: true }, ...walk(root, skipped)]);
    watchers = found.flatMap(({ file, isFolder }) => (isFolder ? watchFolder(file) : []));
    for (const watcher of previous) watcher.close();
    return found.map(({ file }) => file).filter((file) => WATCHED.test(path.basename(file)));
  }

  function watchFolder(folder: string): FSWatcher[] {
    try {
      return [watch(folder, (event, name) => name && notice(event, path.join(folder, name))).on('error', () => {})];
    } catch (error) {
      if (['ENOENT', 'EACCES'].includes((error as NodeJS.ErrnoException).code!)) return [];
      throw error;
    }
  }

  function notice(event: string, file: string): void {
    if (WATCHED.test(path.basename(file))) pending = file;
    else if (event !== 'rename') return;
    clearTimeout(timer);
    timer = setTimeout(settle, QUIET);
  }

  /** A folder that was made, moved or removed brings its files with it, and they raise no event of their own. */
  function settle(): void {
    const [before, now] = [known, new Set(attach())];
    const file = pending ?? [...now, ...before].find((name) => before.has(name) !== now.has(name));
    [known, pending] = [now, undefined];
    if (file) changed(file);
  }

  let known = new Set(attach());
}
