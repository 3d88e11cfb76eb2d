import { existsSync } from 'node:fs';
import path from 'node:path';
import { Project, ts } from 'ts-morph';
import { installedPackageOf, isDeclarations, isToolkit, readText } from '../locate/files.js';
import { GENERATED_MARK, hashOf, type Job } from '../stored/records.js';
import { withBrands } from './brands.js';

/** A compiled job. */
export interface Compilation {
  readonly program: ts.Program;
  readonly checker: ts.TypeChecker;
  readonly config: ts.ParsedCommandLine;
  /** The folder that records count their paths from. */
  readonly root: string;
  /** The hash of each file that was read, and `null` for each that was missed. */
  readonly seen: Map<string, string | null>;
}

/** Where ts-morph keeps the standard library, in memory. */
const LIBRARY = '/node_modules/typescript/lib';
const library = new Project({ useInMemoryFileSystem: true }).getModuleResolutionHost();
const system = (ts as unknown as { sys: ts.ParseConfigHost & Required<ts.ModuleResolutionHost> }).sys;

/** Whether a declaration is the language's or Node's. */
export function isPlatform(node: ts.Node): boolean {
  const { fileName } = node.getSourceFile();
  return fileName.startsWith(LIBRARY) || /^(node|undici-types)$/.test(installedPackageOf(fileName) ?? '');
}

const parsed = new Map<string, ts.SourceFile>();

/**
 * Compiles no more than signatures need: nothing is checked or emitted, and the types of a browser stay out. Node's
 * types and the toolkit's insides are most of the rest, so they too stay out unless it is to be `whole`.
 */
export function compile(job: Job, whole: boolean): Compilation {
  const seen = new Map<string, string | null>();

  function readFile(file: string): string | undefined {
    if (file.startsWith(LIBRARY)) return library.fileExists(file) ? library.readFile(file) : undefined;
    const text = readText(file);
    if (text?.startsWith(GENERATED_MARK)) return 'export {};';
    seen.set(file, text === undefined ? null : hashOf(text));
    return text?.replace(/^\uFEFF/, '');
  }

  const noting = (exists: (name: string) => boolean) => (name: string) => {
    const found = exists(name);
    if (!found && !name.startsWith(LIBRARY)) seen.set(name, null);
    return found;
  };

  const root = path.dirname(job.tsconfig ?? job.files![0]!);
  const resolution = {
    readFile,
    fileExists: noting(system.fileExists),
    directoryExists: noting(system.directoryExists),
    realpath: system.realpath,
    getDirectories: system.getDirectories,
    getCurrentDirectory: () => root,
  };
  const config = configOf(job.tsconfig, root, { ...system, ...resolution });
  const options = leanOptions(config.options, root, resolution, whole);
  const cache = ts.createModuleResolutionCache(root, (name) => name, options);

  const host: ts.CompilerHost = {
    ...resolution,
    getSourceFile(file, settings) {
      const text = readFile(file);
      if (text === undefined) return undefined;
      const key = `${file} ${typeof settings === 'object' ? settings.impliedNodeFormat : ''} ${seen.get(file)}`;
      if (!parsed.has(key))
        parsed.set(key, ts.createSourceFile(file, file.startsWith(LIBRARY) ? text : withBrands(file, text), settings));
      return parsed.get(key);
    },
    resolveModuleNameLiterals: (literals, from, redirect, _, source) =>
      literals.map((literal) => {
        if (isToolkit(from) && !isFollowed(literal, whole)) return { resolvedModule: undefined };
        const mode = ts.getModeForUsageLocation(source, literal, options);
        return ts.resolveModuleName(literal.text, from, options, host, cache, redirect, mode);
      }),
    jsDocParsingMode: ts.JSDocParsingMode.ParseForTypeInfo,
    getDefaultLibLocation: () => LIBRARY,
    getDefaultLibFileName: () => `${LIBRARY}/lib.esnext.d.ts`,
    getCanonicalFileName: (name) => name,
    useCaseSensitiveFileNames: () => true,
    getNewLine: () => '\n',
    writeFile: () => {},
  };
  const ambient = config.fileNames.filter(isDeclarations);
  const program = ts.createProgram(job.files ? [...job.files, ...ambient] : config.fileNames, options, host);
  return { program, checker: program.getTypeChecker(), config, root, seen };
}

/** Which imports of the toolkit's own files are read. Of its libraries, only Kysely can reach an application's types. */
function isFollowed(specifier: ts.StringLiteralLike, whole: boolean): boolean {
  if (whole) return /^(\.|kysely$)/.test(specifier.text);
  return ts.isExportDeclaration(specifier.parent)
    ? specifier.text.startsWith('.')
    : specifier.text.includes('/contracts/');
}

function configOf(tsconfig: string | undefined, root: string, host: ts.ParseConfigHost): ts.ParsedCommandLine {
  if (tsconfig === undefined) return { options: {}, fileNames: [], errors: [] };
  const { config, error } = ts.readConfigFile(tsconfig, (file) => host.readFile(file));
  if (error) throw new Error(`${tsconfig}: ${ts.flattenDiagnosticMessageText(error.messageText, ' ')}`);
  return ts.parseJsonConfigFileContent(config, host, root, undefined, tsconfig);
}

function leanOptions(
  given: ts.CompilerOptions,
  root: string,
  host: ts.ModuleResolutionHost,
  whole: boolean,
): ts.CompilerOptions {
  const { NodeNext, Node16, Preserve } = ts.ModuleKind;
  const node = given.module !== undefined && given.module >= Node16 && given.module <= NodeNext;
  const options: ts.CompilerOptions = {
    ...given,
    ...(!node && { module: Preserve, moduleResolution: ts.ModuleResolutionKind.Bundler }),
    target: ts.ScriptTarget.ESNext,
    noEmit: true,
    // Without it `string | null` would read as `string`.
    strictNullChecks: true,
    libReplacement: false,
  };
  // A toolkit that runs from its source has no declaration files.
  if (existsSync(new URL('./program.ts', import.meta.url))) {
    options.customConditions = [...(given.customConditions ?? []), 'micro-toolkit-source'];
  }
  const from = path.join(root, 'index.ts');
  const hasNode = ts.resolveTypeReferenceDirective('node', from, options, host).resolvedTypeReferenceDirective;
  options.types = whole ? [...new Set([...(given.types ?? []), ...(hasNode ? ['node'] : [])])] : [];
  options.lib = whole && !hasNode ? ['lib.esnext.d.ts', 'lib.dom.d.ts'] : ['lib.esnext.d.ts'];
  return options;
}
