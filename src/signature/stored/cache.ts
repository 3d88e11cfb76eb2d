// The cache holds one file per run of the compiler, and for each source that the run covered a pointer to it.
import { installedPackageOf, manifestOf, parseJson, pathFrom, readText, replaceFile } from '../locate/files.js';
import { tsconfigOf } from '../locate/tsconfig.js';
import { hashOf, type Catalog, type Reading } from './records.js';

const fs = process.getBuiltinModule('node:fs');
const path = process.getBuiltinModule('node:path');

/** A file may change twice within one tick of its clock, so a stamp this fresh proves nothing. In milliseconds. */
const SETTLED = 2000;

interface Entry extends Catalog {
  /** A stamp spares reading a file that has not been touched. The content alone decides for one that has. */
  readonly dependencies: readonly (readonly [file: string, hash: string | null, stamp?: string])[];
}

/** The cached reading that covers a source file, if nothing that it was made from has changed. */
export function cached(source: string): Catalog | undefined {
  const folder = folderOf(source);
  const name = folder && readText(path.join(folder, `${keyOf(source)}.pointer`));
  const text = name && /^[\w-]+$/.test(name) ? readText(path.join(folder, `${name}.json`)) : undefined;
  const [, checksum, json] = /^(.*)\n(.*)$/s.exec(text ?? '') ?? [];
  const entry = json !== undefined && checksum === hashOf(json) ? parseJson<Entry>(json) : undefined;
  if (!entry || !Object.hasOwn(entry.files, pathFrom(entry.root, source))) return undefined;
  const fresh = entry.dependencies.every(([file, hash, stamp]) => {
    if (hash === null) return !fs.existsSync(file);
    if (stamp !== undefined && stamp === stampOf(file)?.text) return true;
    const content = readText(file);
    return content !== undefined && hashOf(content) === hash;
  });
  return fresh ? entry : undefined;
}

/** Keeps a reading for later starts, if it can. `started` is when the compiler began. */
export function keep(reading: Reading, first: string, started: number): void {
  const folder = folderOf(first);
  if (folder === undefined) return;
  const dependencies = reading.dependencies.map(([file, hash]) => {
    const stamp = hash === null ? undefined : stampOf(file);
    return stamp && stamp.changed < started - SETTLED ? ([file, hash, stamp.text] as const) : ([file, hash] as const);
  });
  const json = JSON.stringify({ root: reading.root, files: reading.files, dependencies } satisfies Entry);
  const name = keyOf(first);
  try {
    replaceFile(path.join(folder, `${name}.json`), `${hashOf(json)}\n${json}`);
    for (const file of Object.keys(reading.files)) {
      replaceFile(path.join(folder, `${keyOf(path.resolve(reading.root, file))}.pointer`), name);
    }
  } catch {
    // A read-only disk costs the next start some time, and nothing else.
  }
}

/** A nearer tsconfig, or another copy of the toolkit, makes another entry. */
function keyOf(source: string): string {
  return hashOf([source, tsconfigOf(source), import.meta.url].join('\n'));
}

function folderOf(source: string): string | undefined {
  const installed = installedPackageOf(source) !== undefined;
  const project = installed
    ? source.slice(0, source.indexOf(`${path.sep}node_modules${path.sep}`))
    : manifestOf(source)?.folder;
  return project === undefined ? undefined : path.join(project, 'node_modules', '.cache', 'micro-toolkit');
}

function stampOf(file: string): { text: string; changed: number } | undefined {
  try {
    const { size, mtimeMs, ctimeMs, ino } = fs.statSync(file);
    return { text: `${size} ${mtimeMs} ${ctimeMs} ${ino}`, changed: Math.max(mtimeMs, ctimeMs) };
  } catch {
    return undefined;
  }
}
