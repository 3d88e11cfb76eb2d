import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { messageOf, MicroError } from '../../contracts/index.js';

/** Where a project keeps its sources and what is compiled from them. */
export interface Build {
  /** The project's top folder that holds the source, such as src/. */
  readonly sources: string;
  /** The folders that `outDir` may mirror, the widest first. Without `rootDir`, that depends on the compiler. */
  readonly roots: readonly string[];
  readonly outDir: string;
}

interface Folders {
  rootDir?: string;
  outDir?: string;
}

const TSCONFIGS = ['tsconfig.build.json', 'tsconfig.json'];
const STRING_OR_COMMENT = /("(?:\\.|[^"\\])*")|\/\/.*|\/\*[^]*?\*\//g;
const STRING_OR_LAST_COMMA = /("(?:\\.|[^"\\])*")|,(?=\s*[}\]])/g;

/** Finds the builds of source files, reading each tsconfig once. */
export class Builds {
  readonly #folders = new Map<string, Folders>();

  /** The build that `source` belongs to, by the nearest tsconfig. With none, `src` is taken to compile to `dist`. */
  of(source: string): Build | undefined {
    const above = ancestorsOf(source);
    for (const [depth, folder] of above.entries()) {
      const has = (name: string): boolean => existsSync(path.join(folder, name));
      const declared = TSCONFIGS.filter(has)
        .map((name) => this.#read(path.join(folder, name)))
        .find(({ outDir }) => outDir);
      if (!declared && !has('tsconfig.json') && !has('package.json')) continue;
      const { rootDir, outDir = path.join(folder, 'dist') } = declared ?? { rootDir: path.join(folder, 'src') };
      const roots = rootDir ? [rootDir] : above.slice(0, depth + 1).reverse();
      if (!contains(roots[0]!, source) || contains(outDir, source)) return undefined;
      return { sources: above[depth - 1] ?? folder, roots, outDir };
    }
    return undefined;
  }

  #read(tsconfig: string): Folders {
    if (!this.#folders.has(tsconfig)) this.#folders.set(tsconfig, readFolders(tsconfig, path.dirname(tsconfig), []));
    return this.#folders.get(tsconfig)!;
  }
}

/** What `source`, a file or a folder, was compiled to, if that exists. */
export function compiledPathOf(source: string, { roots, outDir }: Build): string | undefined {
  const compiled = source.replace(/\.([cm]?)tsx?$/, '.$1js');
  return roots.map((root) => path.join(outDir, path.relative(root, compiled))).find(existsSync);
}

/** The folders that hold `file`, the nearest first. */
export function ancestorsOf(file: string): string[] {
  const folder = path.dirname(file);
  return folder === file ? [] : [folder, ...ancestorsOf(folder)];
}

function contains(folder: string, file: string): boolean {
  return (file + path.sep).startsWith(path.join(folder, path.sep));
}

function readFolders(file: string, project: string, seen: string[]): Folders {
  const { extends: bases = [], compilerOptions = {} } = readTsconfig(file);
  const folders: Folders = {};
  for (const base of [bases].flat().map((name) => findBase(name, file))) {
    if (base && !seen.includes(base)) Object.assign(folders, readFolders(base, project, [...seen, file]));
  }
  for (const key of ['rootDir', 'outDir'] as const) {
    const folder = compilerOptions[key]?.replace('${configDir}', () => project);
    if (folder) folders[key] = path.resolve(path.dirname(file), folder);
  }
  return folders;
}

function readTsconfig(file: string): { extends?: string | string[]; compilerOptions?: Folders } {
  try {
    const text = readFileSync(file, 'utf8').replace(STRING_OR_COMMENT, '$1').replace(STRING_OR_LAST_COMMA, '$1');
    return JSON.parse(text.trim() || '{}');
  } catch (cause) {
    throw new MicroError('APP_TSCONFIG_UNREADABLE', `cannot read ${file}: ${messageOf(cause)}`, { cause });
  }
}

function findBase(name: string, file: string): string | undefined {
  for (const candidate of [`${name}.json`, `${name}/tsconfig.json`, name]) {
    try {
      return createRequire(file).resolve(candidate);
    } catch {
      // A shared base is a development dependency, so it may well be absent in production.
    }
  }
  return undefined;
}
