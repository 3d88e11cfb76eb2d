import { ts } from 'ts-morph';
import { installedPackageOf, isToolkit, manifestOf, pathFrom, TOOLKIT } from '../locate/files.js';
import type { TypeRecord } from '../stored/records.js';
import { commentOf, tagOf } from './comments.js';
import { isPlatform, type Compilation } from './program.js';

/** Every node of a file that passes the test, in the order of the text. */
export function nodesOf<T extends ts.Node>(file: ts.Node, test: (node: ts.Node) => node is T): T[] {
  const found: T[] = [];
  (function visit(node: ts.Node): void {
    if (test(node)) found.push(node);
    ts.forEachChild(node, visit);
  })(file);
  return found;
}

/** The name in the `@toolkit` tag of a declaration. An application's own `Request` has none. */
export function toolkitNameOf(declaration: ts.Node | undefined): string | undefined {
  if (!declaration || !isToolkit(declaration.getSourceFile().fileName)) return undefined;
  return tagOf(commentOf(declaration), 'toolkit');
}

/** Says what the names in a compilation stand for, and how the running program can reach them. */
export class Symbols {
  readonly checker: ts.TypeChecker;
  readonly #compilation: Compilation;
  readonly #classes = new Map<ts.SourceFile, ts.ClassLikeDeclaration[]>();
  readonly #exports = new Map<ts.Symbol, Map<ts.Symbol, string>>();
  /** Whether some type could not be resolved, so that more files may change the result. */
  incomplete = false;

  constructor(compilation: Compilation) {
    this.#compilation = compilation;
    this.checker = compilation.checker;
  }

  /** The classes of a file, in order. */
  classesOf(file: ts.SourceFile): ts.ClassLikeDeclaration[] {
    if (!this.#classes.has(file)) this.#classes.set(file, nodesOf(file, ts.isClassLike));
    return this.#classes.get(file)!;
  }

  /** What a written type names, through any imports. */
  named(node: ts.Node | undefined): ts.Symbol | undefined {
    if (!node) return undefined;
    let name: ts.Node | undefined;
    if (ts.isTypeReferenceNode(node)) name = node.typeName;
    else if (ts.isImportTypeNode(node)) name = node.qualifier;
    else if (ts.isExpressionWithTypeArguments(node)) name = node.expression;
    const symbol = name && this.checker.getSymbolAtLocation(name);
    return symbol && this.#resolved(symbol);
  }

  /** Whether a symbol is a class, or a type beside a constructor of the same name, which is used as one. */
  isClass(symbol: ts.Symbol | undefined): symbol is ts.Symbol {
    if (!symbol?.valueDeclaration) return false;
    if (symbol.flags & ts.SymbolFlags.Class) return true;
    if (!(symbol.flags & ts.SymbolFlags.Type) || isPlatform(symbol.valueDeclaration)) return false;
    return this.checker.getTypeOfSymbol(symbol).getConstructSignatures().length > 0;
  }

  /** The record of a named class or interface. */
  recordOf(symbol: ts.Symbol): TypeRecord | undefined {
    const declaration = symbol.valueDeclaration ?? symbol.declarations?.[0];
    if (!declaration) return undefined;
    const kind = this.isClass(symbol) ? 'class' : 'interface';
    const name = ts.getNameOfDeclaration(declaration)?.getText() ?? symbol.name;
    const source = declaration.getSourceFile();
    const from = this.#packageOf(source);
    if (from !== undefined) return { name, kind, package: from, ...(kind === 'class' && this.#importOf(symbol)) };
    const file = pathFrom(this.#compilation.root, source.fileName);
    if (kind === 'interface') return { name, kind, file };
    const index = this.classesOf(source).indexOf(declaration as ts.ClassLikeDeclaration);
    return { name, kind, file, ...(index >= 0 && { index }), exported: this.exportOf(symbol, source) };
  }

  /** The name under which a file exports a symbol. */
  exportOf(symbol: ts.Symbol | undefined, file: ts.SourceFile): string | undefined {
    const module = this.checker.getSymbolAtLocation(file);
    return symbol && module && this.#exportsOf(module).get(symbol);
  }

  /** Whether a type is the `any` that stands for one that could not be found. */
  isUnresolved(type: ts.Type): boolean {
    const unresolved = /^(error|unresolved)$/.test((type as { intrinsicName?: string }).intrinsicName ?? '');
    this.incomplete ||= unresolved;
    return unresolved;
  }

  /** The first name in a written type, or in what it is made of, that the compiler could not find. */
  unresolvedIn(node: ts.Node, seen = new Set<ts.Node>()): string | undefined {
    if (seen.has(node) || (ts.isFunctionLike(node) && !ts.isIndexSignatureDeclaration(node))) return undefined;
    seen.add(node);
    if (
      ts.isTypeReferenceNode(node) ||
      ts.isImportTypeNode(node) ||
      ts.isExpressionWithTypeArguments(node) ||
      ts.isTypeQueryNode(node)
    ) {
      const unresolved = this.isUnresolved(this.checker.getTypeAtLocation(node));
      const own = this.named(node)?.declarations?.filter(
        (one) =>
          (ts.isTypeAliasDeclaration(one) || ts.isInterfaceDeclaration(one)) &&
          one.pos >= 0 &&
          this.#packageOf(one.getSourceFile()) === undefined,
      );
      for (const declaration of own ?? []) {
        const inner = this.unresolvedIn(declaration, seen);
        if (inner !== undefined) return inner;
      }
      if (unresolved) {
        return ts.forEachChild(node, (child) => this.unresolvedIn(child, seen)) ?? node.getText();
      }
    }
    return ts.forEachChild(node, (child) => this.unresolvedIn(child, seen));
  }

  #resolved(symbol: ts.Symbol): ts.Symbol {
    return symbol.flags & ts.SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol;
  }

  #packageOf(file: ts.SourceFile): string | undefined {
    if (isToolkit(file.fileName)) return TOOLKIT;
    const linked = this.#compilation.program.isSourceFileFromExternalLibrary(file);
    return installedPackageOf(file.fileName) ?? (linked ? manifestOf(file.fileName)?.name : undefined);
  }

  #exportsOf(module: ts.Symbol): Map<ts.Symbol, string> {
    let names = this.#exports.get(module);
    if (!names) {
      const exported = this.checker.getExportsOfModule(module).toReversed();
      names = new Map(exported.map((symbol) => [this.#resolved(symbol), symbol.name]));
      this.#exports.set(module, names);
    }
    return names;
  }

  /** A package's class is reached as the project reaches it, since its own file may be closed to imports. */
  #importOf(symbol: ts.Symbol): Pick<TypeRecord, 'specifier' | 'exported'> | undefined {
    for (const file of this.#compilation.program.getSourceFiles()) {
      if (this.#packageOf(file) !== undefined && !this.#compilation.program.getRootFileNames().includes(file.fileName))
        continue;
      for (const statement of file.statements) {
        if (!ts.isImportDeclaration(statement) && !ts.isExportDeclaration(statement)) continue;
        const specifier = statement.moduleSpecifier as ts.StringLiteral | undefined;
        const module = specifier && !/^[.#]/.test(specifier.text) && this.checker.getSymbolAtLocation(specifier);
        const source = module && module.declarations?.[0]?.getSourceFile();
        const exported = source && this.#packageOf(source) !== undefined && this.#exportsOf(module).get(symbol);
        if (exported) return { specifier: specifier.text, exported };
      }
    }
    return undefined;
  }
}
