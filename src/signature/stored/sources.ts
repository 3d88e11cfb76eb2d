import { installedPackageOf, isToolkit, isTypeScript } from '../locate/files.js';
import { loadedFiles } from '../locate/inspect.js';
import { tsconfigOf } from '../locate/tsconfig.js';
import { cached, keep } from './cache.js';
import { compileLater, compileNow } from './compiler.js';
import type { Catalog, Job, Reading } from './records.js';

const path = process.getBuiltinModule('node:path');

const catalogs = new Map<string, Catalog>();
let pending: Promise<unknown> = Promise.resolve();

/** The catalog that holds a source file: from this process, from the cache, or from the compiler. */
export function catalogOf(source: string): Catalog | undefined {
  const jobs = jobsFor([source]);
  const started = Date.now();
  if (jobs.length > 0) adopt(jobs, compileNow(jobs), started);
  return catalogs.get(source);
}

/** Reads many source files in one child process. Calls take turns, since the first often covers the second. */
export function prepareCatalogs(sources: readonly string[]): Promise<void> {
  const turn = pending.then(async () => {
    const jobs = jobsFor(sources);
    const started = Date.now();
    if (jobs.length > 0) adopt(jobs, await compileLater(jobs), started);
  });
  pending = turn.catch(() => {});
  return turn;
}

function isKnown(source: string): boolean {
  const catalog = catalogs.has(source) ? undefined : cached(source);
  if (catalog) remember(catalog);
  return catalogs.has(source);
}

/** One job per tsconfig. It takes along the modules that are loaded beside those asked for, which are asked for next. */
function jobsFor(sources: readonly string[]): Job[] {
  const jobs = new Map<string | undefined, Set<string>>();
  for (const source of new Set(sources)) {
    if (!isKnown(source)) jobs.set(tsconfigOf(source), (jobs.get(tsconfigOf(source)) ?? new Set<string>()).add(source));
  }
  for (const file of jobs.size > 0 ? loadedFiles() : []) {
    if (!isTypeScript(file) || installedPackageOf(file) !== undefined || isToolkit(file)) continue;
    if (jobs.has(tsconfigOf(file)) && !isKnown(file)) jobs.get(tsconfigOf(file))!.add(file);
  }
  return [...jobs].map(([tsconfig, files]) => ({ tsconfig, files: [...files] }));
}

function adopt(jobs: readonly Job[], readings: readonly Reading[], started: number): void {
  readings.forEach((reading, index) => {
    remember({ root: reading.root, files: reading.files });
    keep(reading, jobs[index]!.files![0]!, started);
  });
}

function remember({ root, files }: Catalog): void {
  const catalog = { root, files };
  for (const name of Object.keys(files)) {
    const file = path.resolve(root, name);
    if (!catalogs.has(file)) catalogs.set(file, catalog);
  }
}
