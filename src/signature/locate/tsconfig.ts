// The serving process loads no compiler, so it reads here the little of a tsconfig that it needs.
import { foldersAbove, manifestOf, parseJson, pathFrom, readText } from './files.js';

const fs = process.getBuiltinModule('node:fs');
const path = process.getBuiltinModule('node:path');

interface Layout {
  outDir?: string;
  rootDir?: string;
  noEmit?: boolean;
  allowJs?: boolean;
  removeComments?: boolean;
}

/** A file that lies in the `outDir` of a tsconfig. */
export interface Output extends Layout {
  /** The file that it was made from, if that is still there. */
  readonly source: string | undefined;
}

const nearest = new Map<string, string | undefined>();
const layouts = new Map<string, Layout[]>();

/** The tsconfig that governs a source file. */
export function tsconfigOf(source: string): string | undefined {
  const start = path.dirname(source);
  if (!nearest.has(start)) {
    const candidates = [...foldersAbove(source)].map((folder) => path.join(folder, 'tsconfig.json'));
    nearest.set(start, candidates.find(fs.existsSync));
  }
  return nearest.get(start);
}

/** What made a JavaScript file, if it lies in an `outDir` of its package. */
export function outputOf(file: string): Output | undefined {
  for (const folder of foldersAbove(file)) {
    for (const layout of layoutsIn(folder)) {
      const { outDir, rootDir } = layout;
      if (outDir === undefined || outDir === folder || !file.startsWith(outDir + path.sep)) continue;
      const roots = rootDir === undefined ? [folder, ...subfolders(folder)] : [rootDir];
      const places = roots.filter((root) => root !== outDir).map((root) => path.join(root, pathFrom(outDir, file)));
      const sources = [...places.flatMap(sourceNamesOf), ...(layout.allowJs ? places : [])];
      return { ...layout, source: sources.find(fs.existsSync) };
    }
    if (folder === manifestOf(file)?.folder) break;
  }
  return undefined;
}

/** The TypeScript files that compile to a JavaScript file of this name. */
export function sourceNamesOf(file: string): string[] {
  const source = file.replace(/\.([cm]?)js$/, '.$1ts');
  return source === file ? [] : source.endsWith('.ts') ? [source, `${source}x`] : [source];
}

function layoutsIn(folder: string): Layout[] {
  if (!layouts.has(folder)) {
    const names = entriesOf(folder).filter(({ name }) => /^tsconfig(\..+)?\.json$/.test(name));
    layouts.set(
      folder,
      names.map(({ name }) => layoutOf(path.join(folder, name), folder)),
    );
  }
  return layouts.get(folder)!;
}

function layoutOf(file: string, top: string, depth = 0): Layout {
  const text = readText(file)
    ?.replace(/("(?:[^"\\]|\\.)*")|\/\/.*|\/\*[^]*?\*\/|^\uFEFF/g, '$1')
    .replace(/("(?:[^"\\]|\\.)*")|,(?=\s*[}\]])/g, '$1');
  const config = depth < 10 ? parseJson<{ extends?: string | string[]; compilerOptions?: Layout }>(text) : undefined;
  const own = { ...config?.compilerOptions };
  for (const key of ['outDir', 'rootDir'] as const) {
    if (typeof own[key] === 'string')
      own[key] = path.resolve(path.dirname(file), own[key].replace('${configDir}', top));
  }
  const parents = [config?.extends ?? []].flat().map((name) => layoutOf(parentOf(name, file), top, depth + 1));
  return Object.assign({}, ...parents, own) as Layout;
}

function parentOf(name: string, file: string): string {
  const { resolve } = process.getBuiltinModule('node:module').createRequire(file);
  for (const candidate of [name, `${name}/tsconfig.json`]) {
    try {
      return resolve(candidate);
    } catch {
      // A shared config is often a development dependency, and then absent in production.
    }
  }
  return '';
}

function subfolders(folder: string): string[] {
  const names = entriesOf(folder).filter((entry) => entry.isDirectory() && entry.name !== 'node_modules');
  return [path.join(folder, 'src'), ...names.map(({ name }) => path.join(folder, name))];
}

function entriesOf(folder: string): import('node:fs').Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}
