import { messageOf, MicroError } from '../../contracts/index.js';
import { loadedFiles } from './inspect.js';

type Exports = Record<string, unknown>;

/** How long a loaded module with a top-level `await` is given to show that it has finished, in milliseconds. */
const PATIENCE = 3000;

/** Whether a file is the program's entry. Importing that during its own top-level `await` would never end. */
export function isEntry(file: string): boolean {
  try {
    const entry = process.getBuiltinModule('node:path').resolve(process.argv[1] ?? '');
    return process.getBuiltinModule('node:module').createRequire(file).resolve(entry) === file;
  } catch {
    return false;
  }
}

/** What `require(specifier)` in the file `from` would give, if that module is built in or already loaded. */
export function requiredFrom(from: string, specifier: string): Exports | undefined {
  const require = process.getBuiltinModule('node:module').createRequire(from);
  try {
    return (process.getBuiltinModule(specifier) ?? require.cache[require.resolve(specifier)]?.exports) as
      Exports | undefined;
  } catch {
    return undefined;
  }
}

/**
 * Imports a path or a package as the file `from` would, so that it is the same instance that the application has. A
 * module that `awaits` may be the very one that is waiting for this, and then gives nothing.
 */
export async function importFrom(from: string, specifier: string, awaits = false): Promise<Exports | undefined> {
  const { Module, createRequire } = process.getBuiltinModule('node:module');
  const isPath = process.getBuiltinModule('node:path').isAbsolute(specifier);
  let timer: NodeJS.Timeout | undefined;
  try {
    const require = createRequire(from);
    const commonJs =
      require.cache[from] &&
      !process.getBuiltinModule('node:util').types.isModuleNamespaceObject(require.cache[from].exports);
    if (commonJs) return require(specifier) as Exports;
    // `import()` resolves from the module that holds it, so one is made in the place of `from`.
    const proxy = new Module(from) as InstanceType<typeof Module> & { _compile(code: string, file: string): void };
    const running = awaits && loadedFiles().includes(specifier);
    proxy._compile('module.exports = (specifier) => import(specifier);', `${from}.importer.cjs`);
    const url = isPath ? process.getBuiltinModule('node:url').pathToFileURL(specifier).href : specifier;
    const imported = (proxy.exports as (specifier: string) => Promise<Exports>)(url);
    if (!running) return await imported;
    return await Promise.race([
      imported,
      new Promise<undefined>((resolve) => (timer = setTimeout(resolve, PATIENCE, undefined))),
    ]);
  } catch (cause) {
    throw new MicroError('SIGNATURE_IMPORT_FAILED', `${specifier} could not be imported: ${messageOf(cause)}`, {
      details: { 'needed by': from, fix: 'mend that module, or define the service in the container' },
      cause,
    });
  } finally {
    clearTimeout(timer);
  }
}
