import { MicroError, type Class } from '../../contracts/index.js';
import { foldersAbove, manifestOf, parseJson, pathFrom, readText } from '../locate/files.js';
import type { Mapping } from '../locate/source-map.js';
import type { Callable } from '../text.js';
import { FORMAT, GENERATED_KEY, GENERATED_NAME, hashOf, type Generated } from './records.js';

const path = process.getBuiltinModule('node:path');

/** What a generated module adds to the global list. It needs no import of the toolkit, so any copy can read it. */
export interface GeneratedModule {
  readonly data: Generated;
  /** Each exported class, by `file#index` or, for a package's, by `specifier#name`. */
  readonly classes: Readonly<Record<string, () => Class | undefined>>;
  /** A function of the module itself, which shows the script that it has become part of. */
  readonly marker: () => void;
}

const files = new Map<string, Generated | undefined>();
const verified = new WeakSet<Generated>();
const identities = new WeakMap<Callable, { module: GeneratedModule; key: string }>();

/** The generated modules that the application has imported. */
export function generatedModules(): readonly GeneratedModule[] {
  const modules = (Reflect.get(globalThis, Symbol.for(GENERATED_KEY)) ?? []) as GeneratedModule[];
  for (const { data } of modules) checkFormat(data, 'a generated module');
  return modules;
}

/** The class that a generated module has under a key, once its own module has run. */
export function classAt(module: GeneratedModule, key: string): Class | undefined {
  try {
    return module.classes[key]?.();
  } catch {
    return undefined;
  }
}

/** Which generated module knows this very class, and by what key. */
export function identityOf(target: Callable): { module: GeneratedModule; key: string } | undefined {
  for (const module of identities.has(target) ? [] : generatedModules()) {
    for (const key of Object.keys(module.classes)) {
      const found = classAt(module, key);
      if (typeof found === 'function' && !identities.has(found)) identities.set(found, { module, key });
    }
  }
  return identities.get(target);
}

/** The generated JSON files in the folders around a compiled file, with their `root` resolved. */
export function generatedAround(file: string): { folder: string; data: Generated }[] {
  const found = [];
  for (const folder of foldersAbove(file)) {
    if (!files.has(folder)) files.set(folder, open(path.join(folder, GENERATED_NAME)));
    const data = files.get(folder);
    if (data) found.push({ folder, data });
    if (folder === manifestOf(file)?.folder) break;
  }
  return found;
}

/** The source that a generated file names for a compiled one. */
export function sourceOfOutput({ outputs = {} }: Generated, folder: string, file: string): string | undefined {
  const name = pathFrom(folder, file);
  return Object.hasOwn(outputs, name) ? outputs[name] : undefined;
}

/** The longest of a generated file's paths with which a source's path ends. A bundle may have moved since its build. */
export function nameEnding(data: Generated, source: string): string | undefined {
  const whole = source.replaceAll(path.sep, '/');
  const names = Object.keys(data.files).filter((name) => whole.endsWith(`/${name.replace(/^(\.\.\/)+/, '')}`));
  return names.sort((a, b) => b.length - a.length)[0];
}

/** Holds a generated file against whichever sources are at hand, in a source map or on disk. */
export function verify(data: Generated, root: string, map?: Mapping): void {
  if (verified.has(data)) return;
  for (const [name, hash] of Object.entries(data.hashes)) {
    const source = path.resolve(root, name);
    const text = map?.contentOf(source) ?? readText(source);
    if (text !== undefined && hashOf(text) !== hash)
      throw stale(`${name} has changed since its signatures were generated.`);
  }
  verified.add(data);
}

/** The error for records that no longer fit the code. */
export function stale(summary: string, at?: string): MicroError {
  return new MicroError('SIGNATURE_STALE', summary, {
    details: { at, fix: 'build again, and run `micro-toolkit signatures` as part of the build' },
  });
}

function open(file: string): Generated | undefined {
  const text = readText(file);
  if (text === undefined) return undefined;
  const data = parseJson<Generated>(text);
  checkFormat(data, file);
  return { ...data, root: path.resolve(path.dirname(file), data.root) };
}

function checkFormat(data: Generated | undefined, at: string): asserts data is Generated {
  if (typeof data?.format === 'number' && data.format > FORMAT) {
    throw new MicroError(
      'SIGNATURE_NEWER_FORMAT',
      `the signatures have format ${data.format}; this release reads up to ${FORMAT}.`,
      {
        details: { at, fix: 'upgrade micro-toolkit, or run `micro-toolkit signatures` with this release' },
      },
    );
  }
  if (!data?.format || !data.files || !data.hashes || typeof data.root !== 'string')
    throw stale('the generated signatures are damaged.', at);
}
