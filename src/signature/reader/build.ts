import { ts } from 'ts-morph';
import { pathFrom } from '../locate/files.js';
import type { Build } from '../stored/records.js';
import { awaits } from './declarations.js';
import type { Compilation } from './program.js';

const TEST = /(^|\/)(tests?|__tests__)\/|\.(test|spec)\.[^/]+$/;

/** What a generated file needs besides the records. `sources` are the project's own files. */
export function buildOf(
  { program, checker, config, root, seen }: Compilation,
  sources: readonly ts.SourceFile[],
): Build {
  for (const file of sources) {
    const [problem] = program.getSyntacticDiagnostics(file);
    if (!problem) continue;
    const { line } = file.getLineAndCharacterOfPosition(problem.start);
    throw new Error(`${file.fileName}:${line + 1}: ${ts.flattenDiagnosticMessageText(problem.messageText, ' ')}`);
  }
  const emitted = sources.filter((file) => !file.isDeclarationFile && !program.isSourceFileFromExternalLibrary(file));
  if (emitted.length === 0) throw new Error(`${String(config.options.configFilePath)} names no TypeScript file.`);
  const imported = new Set(
    sources.flatMap((file) =>
      file.statements.flatMap((statement) => {
        const clause = ts.isImportDeclaration(statement) ? statement.importClause : undefined;
        const module = clause && !clause.isTypeOnly && checker.getSymbolAtLocation(clause.parent.moduleSpecifier);
        return (module && module.valueDeclaration) || [];
      }),
    ),
  );
  const outputOf = outputs(config, emitted, root);
  const name = (file: ts.SourceFile): string => pathFrom(root, file.fileName);
  return {
    outDir: config.options.outDir,
    allowJs: Boolean(config.options.allowJs ?? config.options.checkJs),
    importsTypeScript: Boolean(
      config.options.allowImportingTsExtensions ?? config.options.rewriteRelativeImportExtensions,
    ),
    sources: Object.fromEntries(
      sources.map((file) => [
        name(file),
        { hash: seen.get(file.fileName)!, output: emitted.includes(file) ? outputOf(file) : undefined },
      ]),
    ),
    importable: sources
      .filter((file) => !file.isDeclarationFile && !TEST.test(name(file)) && (imported.has(file) || isQuiet(file)))
      .map(name),
  };
}

/**
 * Where the compiler may put each file, from the deepest `rootDir` that holds them all. Without that option,
 * TypeScript 5 and 6 disagree on the folders in between, so the writer looks at what is there.
 */
function outputs(
  config: ts.ParsedCommandLine,
  files: readonly ts.SourceFile[],
  root: string,
): (file: ts.SourceFile) => string {
  let common = config.options.rootDir ?? (config.options.outDir ? files[0]!.fileName.replace(/\/[^/]*$/, '') : root);
  if (config.options.outDir && !config.options.rootDir) {
    while (files.some((file) => !file.fileName.startsWith(`${common}/`))) common = common.replace(/\/?[^/]*$/, '');
  }
  return (file) => pathFrom(common, file.fileName).replace(/\.([cm]?)tsx?$/, '.$1js');
}

/** A file that nothing imports may be a program. One that only declares is not. */
function isQuiet(file: ts.SourceFile): boolean {
  const acts = (node: ts.Statement): boolean =>
    ts.isExpressionStatement(node) ||
    ts.isIfStatement(node) ||
    ts.isTryStatement(node) ||
    ts.isIterationStatement(node, true);
  return !awaits(file) && !file.statements.some(acts);
}
