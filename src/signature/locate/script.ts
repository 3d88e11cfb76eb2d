import { installedPackageOf, isTypeScript, readText } from './files.js';
import { Mapping } from './source-map.js';
import { outputOf, sourceNamesOf } from './tsconfig.js';

const fs = process.getBuiltinModule('node:fs');
const path = process.getBuiltinModule('node:path');

/** What a JavaScript file on disk tells of its making. */
export interface Script {
  readonly file: string;
  readonly text: string;
  readonly map: Mapping | undefined;
  /** Whether it holds many modules. */
  readonly bundled: boolean;
  /** Whether its parameters may have lost their names. */
  readonly minified: boolean;
  /** Why it is known to come from TypeScript, if it is. */
  readonly evidence: string | undefined;
  /** The TypeScript file that it alone was compiled from, whether or not that is still there. */
  readonly source: string | undefined;
  /** Its declaration file, unless that is known to have lost its comments, and so its constraints. */
  readonly declarations: string | undefined;
}

const scripts = new Map<string, Script>();
const builds = new Set<string>();

/** Notes that a folder was compiled from TypeScript, which its files may not show once they are deployed alone. */
export function noteBuild(folder: string): void {
  builds.add(fs.realpathSync(folder) + path.sep);
}

/** Examines a JavaScript file, once. */
export function scriptOf(file: string): Script {
  if (!scripts.has(file)) scripts.set(file, examine(file));
  return scripts.get(file)!;
}

function examine(file: string): Script {
  const text = readText(file) ?? '';
  const tail = text.slice(Math.max(0, text.lastIndexOf('\n//# sourceMappingURL=')));
  const url = /^\n\/\/# sourceMappingURL=(\S+)\s*(\/\/.*\s*)*$/.exec(tail)?.[1];
  const code = url === undefined ? text : text.slice(0, -tail.length);
  const map = url === undefined ? undefined : Mapping.open(url, file);
  const output = installedPackageOf(file) === undefined ? outputOf(file) : undefined;
  // esbuild heads each module of a bundle with its path.
  const headed = /^\/\/ \S+\.([cm]?ts|tsx)\n(?!\n)/m.test(code) && /^var [\w$]+ = /m.test(code);
  const bundled = map ? map.sources.length > 1 : headed;
  const beside = sourceNamesOf(file).find(fs.existsSync);
  const source = bundled ? undefined : (map?.sources[0] ?? output?.source ?? beside);
  const declarations = file.replace(/\.([cm]?)js$/, '.d.$1ts');

  let evidence: string | undefined;
  if (map) evidence = map.sources.some(isTypeScript) ? 'its source map names TypeScript files' : undefined;
  else if (output && (output.source === undefined || isTypeScript(output.source)))
    evidence = 'it lies in the outDir of a tsconfig';
  else if (beside) evidence = 'a TypeScript file of its name lies beside it';
  else if (headed) evidence = 'it is a bundle of TypeScript files';
  else if (!output && installedPackageOf(file) === undefined && [...builds].some((build) => file.startsWith(build)))
    evidence = 'it was loaded in place of a TypeScript source';

  return {
    file,
    text: code,
    map,
    bundled,
    minified: isMinified(code),
    evidence,
    source: source !== undefined && isTypeScript(source) ? source : undefined,
    declarations:
      declarations !== file && !output?.removeComments && fs.existsSync(declarations) ? declarations : undefined,
  };
}

/** Hardly any line breaks, and no space after a comma or before a brace, as no one writes. */
function isMinified(code: string): boolean {
  const count = (pattern: RegExp): number => code.slice(0, 200_000).match(pattern)?.length ?? 0;
  if (!/^.{300}|\bimport\{/m.test(code.slice(0, 200_000))) return false;
  const tight = count(/\)\{|\w=>|\)=>/g);
  return tight > 1 && tight > 10 * count(/\) \{| => /g) && count(/\n/g) <= tight && count(/[(,][\w$]{1,2}[,)]/g) > 0;
}
