import { MicroError } from '../contracts/index.js';
import { nearest } from '../values/index.js';
import type { Entry } from './entry.js';
import { join } from './tree.js';

/** Reads an entry's text as a type, or says what it is instead. */
export function readText<T>(entry: Entry, expected: string, read: (text: string) => T | undefined): T {
  const value = entry.kind === 'text' ? read(entry.value as string) : undefined;
  if (value !== undefined) return value;
  const found = entry.kind === 'text' ? JSON.stringify((entry.masked() as string).slice(0, 80)) : `a ${entry.kind}`;
  const variable = entry.parts.some((part) => part.from === 'env') ? 'check the environment variable' : undefined;
  throw new MicroError('CONFIG_WRONG_TYPE', `"${entry.path}" must be ${expected}, but is ${found}.`, {
    details: { ...entry.details(), fix: entry.child('value') ? `its text is "${entry.path}.value"` : variable },
  });
}

/** Throws for a path that leads nowhere, pointing at the last entry on its way. */
export function missing(section: Entry, path: string): never {
  let closest = section;
  let similar: string | undefined;
  for (const name of path.split('.')) {
    const child = closest.child(name);
    if (!child) {
      similar = nearest(name, closest.names());
      break;
    }
    closest = child;
  }
  throw new MicroError('CONFIG_MISSING', `there is no entry "${join(section.path, path)}".`, {
    details: {
      ...closest.details(),
      fix: similar ? `did you mean "${join(closest.path, similar)}"?` : 'add it, or give the call a fallback',
    },
  });
}
