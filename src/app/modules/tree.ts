import { readdirSync, type Dirent } from 'node:fs';
import path from 'node:path';

/** A file that Node cannot be relied on to run as it is. */
export const TYPESCRIPT = /(?<!\.d)\.[cm]?tsx?$/;

/** The folders and files of a project's own, below `folder`: nothing hidden, installed, or named in `skipped`. */
export function* walk(folder: string, skipped: readonly string[] = []): Generator<{ file: string; isFolder: boolean }> {
  for (const entry of entriesOf(folder)) {
    const file = path.join(folder, entry.name);
    if (entry.name.startsWith('.') || entry.name === 'node_modules' || skipped.includes(file)) continue;
    yield { file, isFolder: entry.isDirectory() };
    if (entry.isDirectory()) yield* walk(file, skipped);
  }
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    // It is a file, it has just been removed, or it is someone else's.
    return [];
  }
}
