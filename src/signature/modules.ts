import { messageOf, MicroError, type Class } from '../contracts/index.js';
import { dashCase } from '../values/index.js';

/** A file of a route or command directory. */
export interface DirectoryModule {
  file: string;
  /** The folders between the directory and the file. */
  folders: string[];
  /** The file's name, less its extension. */
  name: string;
  exports: Record<string, unknown>;
}

const MODULE = /^(.+)\.[cm]?[jt]s$/;
const HELPER = /^[_.]|^node_modules$|\.(d|test|spec)\.[cm]?[jt]s$/;

/**
 * Imports the modules below a directory, in the order of their names. It leaves out links, which could lead outside,
 * tests, declarations, and all whose name begins with `_` or a dot.
 */
export async function importModules(directory: string | URL): Promise<DirectoryModule[]> {
  const { readdirSync } = process.getBuiltinModule('node:fs');
  const { join, resolve } = process.getBuiltinModule('node:path');
  const { fileURLToPath, pathToFileURL } = process.getBuiltinModule('node:url');
  const modules: DirectoryModule[] = [];

  async function scan(folder: string, folders: string[]): Promise<void> {
    const entries = await attempt(folder, () => readdirSync(folder, { withFileTypes: true }));
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      if (HELPER.test(entry.name)) continue;
      const file = join(folder, entry.name);
      const name = MODULE.exec(entry.name)?.[1];
      if (entry.isDirectory()) await scan(file, [...folders, entry.name]);
      if (!entry.isFile() || name === undefined) continue;
      const exports = await attempt(file, () => import(pathToFileURL(file).href));
      // CommonJS that was compiled from a module keeps its exports one level down.
      modules.push({ file, folders, name, exports: exports.default?.__esModule ? exports.default : exports });
    }
  }

  await scan(String(directory).startsWith('file:') ? fileURLToPath(directory) : resolve(String(directory)), []);
  return modules;
}

async function attempt<T>(path: string, load: () => T): Promise<Awaited<T>> {
  try {
    return await load();
  } catch (cause) {
    throw new MicroError('DIRECTORY_UNREADABLE', `cannot load ${path}: ${messageOf(cause)}`, { cause });
  }
}

/** Whether a value is built with `new` rather than called. */
export function isClass(value: unknown): value is Class<object> {
  if (typeof value !== 'function' || value.prototype === undefined) return false;
  return (
    /^class\b/.test(Function.prototype.toString.call(value)) || Object.getOwnPropertyNames(value.prototype).length > 1
  );
}

/**
 * The class that a file stands for: its default export, or the export named like the file, with or without `suffix`.
 * Any other class in it is a helper. `name` is the class's, as the file or the export spells it.
 */
export function classOfModule(module: DirectoryModule, suffix = ''): { type: Class<object>; name: string } | undefined {
  const fallback = module.exports.default;
  if (isClass(fallback)) {
    return { type: fallback, name: /^(.*_default|default(_\d+)?|)$/.test(fallback.name) ? module.name : fallback.name };
  }
  const file = dashCase(module.name.replaceAll('.', '-'));
  for (const [name, type] of Object.entries(module.exports)) {
    if (isClass(type) && [file, `${file}-${dashCase(suffix)}`].includes(dashCase(name))) return { type, name };
  }
  return undefined;
}
