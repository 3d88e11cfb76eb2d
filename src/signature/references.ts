import type { Class, TypeReference } from '../contracts/index.js';
import { installedPackageOf, isToolkit, manifestOf, TOOLKIT } from './locate/files.js';
import { placeOf } from './locate/inspect.js';
import { importFrom, isEntry, requiredFrom } from './locate/importing.js';
import { originOf } from './origin.js';
import { classAt } from './stored/generated.js';
import { TOOLKIT_CLASSES, type ClassRecord, type TypeRecord } from './stored/records.js';
import { typedClass, type Home } from './typed.js';

const path = process.getBuiltinModule('node:path');

/** The classes that have been read or loaded, by their name in the source. */
const met = new Map<string, Set<WeakRef<Class>>>();
const noted = new WeakSet<Class>();

/** Notes a class, so that a parameter of its type can be given it without an import. */
export function meet(target: Class, name: string): void {
  if (noted.has(target)) return;
  noted.add(target);
  met.set(name, (met.get(name) ?? new Set<WeakRef<Class>>()).add(new WeakRef(target)));
}

/** The reference to a class that is at hand. */
export function referenceToClass(target: Class): TypeReference {
  return {
    name: target.name,
    kind: 'class',
    matches: (other) => other === target,
    loaded: () => target,
    load: async () => target,
  };
}

/** The reference to a type that a record names. */
export function referenceTo(type: TypeRecord, home: Home): TypeReference {
  const { name, kind } = type;
  if (kind === 'interface') {
    const matches = (candidate: Class): boolean => ancestorsOf(candidate).some((one) => declares(one, type, home));
    return { name, kind, matches, loaded: () => undefined, load: async () => undefined };
  }
  const key = type.package === undefined ? `${type.file}#${type.index}` : `${type.specifier}#${type.exported}`;
  let imported: Class | undefined;
  const certain = (): Class | undefined => imported ?? (home.module && classAt(home.module, key));
  const matches = (candidate: Class): boolean => {
    if (typeof candidate !== 'function') return false;
    if (candidate === certain()) return true;
    return type.package === undefined ? isRecorded(candidate, type, home) : isPackaged(candidate, type, home);
  };
  const loaded = (): Class | undefined =>
    certain() ?? [...(met.get(name) ?? [])].map((one) => one.deref()).find((one) => one !== undefined && matches(one));
  return {
    name,
    kind,
    matches,
    loaded,
    async load() {
      imported ??= loaded() ?? (await load(type, home));
      if (imported) meet(imported, name);
      return imported;
    },
  };
}

/** A class and those that it extends, nearest first. */
export function ancestorsOf(target: Class): Class[] {
  const parent = Object.getPrototypeOf(target.prototype ?? Object.prototype) as { constructor?: Class } | null;
  const next = parent?.constructor;
  return typeof next === 'function' && next !== Object && next !== target ? [target, ...ancestorsOf(next)] : [target];
}

function isRecorded(candidate: Class, type: TypeRecord, home: Home): boolean {
  const origin = originOf(candidate);
  // Most candidates are ruled out by their file, before anything is read.
  if (origin.kind === 'source' && !origin.script?.bundled && !origin.script?.minified) {
    if (stem(origin.source) !== stem(pathOf(type.file!, home))) return false;
  }
  if (origin.kind === 'plain') {
    return candidate.name === type.name && stem(origin.place?.file ?? '') === stem(pathOf(type.file!, home));
  }
  const typed = quietly(candidate);
  if (!typed || pathOf(typed.name, typed) !== pathOf(type.file!, home)) return false;
  return typed.catalog.files[typed.name]!.classes.indexOf(typed.record) === type.index;
}

function isPackaged(candidate: Class, type: TypeRecord, { origin }: Home): boolean {
  if (candidate.name === type.name && packageOf(candidate) === type.package) return true;
  // A package may export a class under a name that is not its own, as pg does with Pool.
  const from = origin.place?.file;
  if (type.package === TOOLKIT || from === undefined || type.specifier === undefined) return false;
  return requiredFrom(from, type.specifier)?.[type.exported!] === candidate;
}

function declares(candidate: Class, type: TypeRecord, home: Home): boolean {
  const from = packageOf(candidate);
  const standIn = type.package === TOOLKIT ? TOOLKIT_CLASSES.get(type.name)?.name : undefined;
  // In a bundle the toolkit's classes have lost their names, but the generated module has kept hold of them.
  if (home.module && classAt(home.module, `${TOOLKIT}#${standIn}`) === candidate) return true;
  if (from === TOOLKIT) return standIn === candidate.name;
  // Reading an installed package costs a run of the compiler, which is worth it only for that package's interfaces.
  if (installedPackageOf(placeOf(candidate)?.file ?? '') !== undefined && from !== type.package) return false;
  const typed = quietly(candidate);
  return (typed?.record.implements ?? []).some((one) => {
    if (one.name !== type.name) return false;
    if (type.package !== undefined) return (one.package ?? from) === type.package;
    return one.file !== undefined && pathOf(one.file, typed!) === pathOf(type.file!, home);
  });
}

/** A class whose types are lost matches nothing here. It stops the start when it is itself read. */
function quietly(candidate: Class): (Home & { record: ClassRecord }) | undefined {
  try {
    return typedClass(candidate);
  } catch (error) {
    if ((error as { code?: string }).code === 'SIGNATURE_TYPES_LOST') return undefined;
    throw error;
  }
}

function packageOf(candidate: Class): string | undefined {
  const origin = originOf(candidate);
  if (origin.kind === 'plain' && origin.owner === 'toolkit') return TOOLKIT;
  if (origin.kind === 'plain' && origin.owner === 'platform') return 'node';
  const file = origin.place?.file;
  if (file === undefined) return undefined;
  const name = installedPackageOf(file) ?? manifestOf(file)?.name;
  return name === TOOLKIT && !isToolkit(file) ? undefined : name;
}

function pathOf(name: string, { catalog }: Home): string {
  return path.resolve(catalog.root, name);
}

function stem(file: string): string {
  return file.replace(/(\.d)?\.([cm]?[jt]sx?)$/, '');
}

/** Imports the module as the class that names it would: compiled files lie to each other as their sources do. */
async function load(type: TypeRecord, { origin, name, catalog }: Home): Promise<Class | undefined> {
  const from = origin.place?.file;
  if (from === undefined || type.exported === undefined || origin.script?.bundled) return undefined;
  let specifier = type.specifier;
  if (type.file !== undefined) {
    const beside = path.resolve(path.dirname(from), path.relative(path.dirname(name), type.file));
    const compiled = origin.script !== undefined || /\.d\.[cm]?ts$/.test(beside);
    specifier = compiled ? beside.replace(/(?:\.d)?\.([cm]?)tsx?$/, '.$1js') : beside;
    if (isEntry(specifier)) return undefined;
  }
  const exports = await importFrom(from, specifier!, catalog.files[type.file ?? '']?.awaits);
  const found = exports?.[type.exported] ?? (exports?.default as Record<string, unknown> | undefined)?.[type.exported];
  return typeof found === 'function' ? (found as Class) : undefined;
}
