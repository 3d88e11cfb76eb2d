import { fitsClass, identifyClass, identifyFunction, keepsNames } from './identify.js';
import { isDeclarations, pathFrom } from './locate/files.js';
import { originOf, typesLost, type Origin } from './origin.js';
import { generatedModules, stale, type GeneratedModule } from './stored/generated.js';
import type { Catalog, ClassRecord, FileRecord, SignatureRecord } from './stored/records.js';
import { catalogOf } from './stored/sources.js';
import type { Callable } from './text.js';

/** The file that a record came from, which the types in it are relative to. */
export interface Home {
  readonly catalog: Catalog;
  /** The file's path in the catalog. */
  readonly name: string;
  readonly origin: Origin;
  readonly module?: GeneratedModule;
}

/** A record, and where it came from. */
export interface Typed<T> extends Home {
  readonly record: T;
}

const classes = new WeakMap<Callable, Typed<ClassRecord> | undefined>();

/** What the compiler says of a class. Nothing for plain JavaScript; an error for TypeScript whose types are lost. */
export function typedClass(target: Callable): Typed<ClassRecord> | undefined {
  if (!classes.has(target)) classes.set(target, findClass(target));
  return classes.get(target);
}

/** What the compiler says of a function. Nothing if it declares no types; an error if they are lost. */
export function typedFunction(target: Callable): Typed<SignatureRecord> | undefined {
  const origin = originOf(target);
  const label = target.name ? `the function ${target.name}` : 'a function';
  if (origin.kind === 'unplaced') throw typesLost(label, origin.reason, origin);
  const home = homeOf(origin);
  if (!home) return undefined;
  const file = fileOf(home);
  const found = identifyFunction(target, file, origin);
  if (!found) return unidentified(label, origin);
  const [index, name] = found.member ?? [];
  const record = found.signature ?? file.classes[index ?? -1]?.methods.find((method) => method[0] === name)?.[1];
  return record && { ...home, record };
}

function findClass(target: Callable): Typed<ClassRecord> | undefined {
  const origin = originOf(target);
  const label = `the class ${target.name}`.trim();
  if (origin.kind === 'unplaced') {
    const found = byShape(target, origin);
    if (found) return found;
    throw typesLost(label, origin.reason, origin);
  }
  const home = homeOf(origin);
  if (!home) return undefined;
  const known = origin.kind === 'generated' ? fileOf(home).classes[origin.index ?? -1] : undefined;
  if (known && !fitsClass(target, known, false))
    throw stale(`the class ${known.name} no longer fits its generated signatures.`, home.name);
  const record = known ?? identifyClass(target, fileOf(home), origin);
  return record ? { ...home, record } : unidentified(label, origin);
}

/** With no source map, a class that cannot be imported is known only if no other has the same methods. */
function byShape(target: Callable, origin: Origin): Typed<ClassRecord> | undefined {
  const found = generatedModules().flatMap((module) =>
    Object.entries(module.data.files).flatMap(([name, file]) =>
      file.classes
        .filter(
          (record, index) =>
            !(`${name}#${index}` in module.classes) && record.shape.length > 0 && fitsClass(target, record, false),
        )
        .map((record) => ({ catalog: module.data, name, origin, module, record })),
    ),
  );
  return found.length === 1 ? found[0] : undefined;
}

function homeOf(origin: Origin): Home | undefined {
  if (origin.kind === 'generated') return { catalog: origin.data, name: origin.name, origin, module: origin.module };
  if (origin.kind !== 'source') return undefined;
  const catalog = catalogOf(origin.source);
  if (!catalog) throw typesLost(origin.source, 'the file cannot be opened', origin);
  return { catalog, name: pathFrom(catalog.root, origin.source), origin };
}

function fileOf({ catalog, name }: Home): FileRecord {
  return catalog.files[name]!;
}

function unidentified(label: string, origin: Origin): undefined {
  if (origin.kind === 'source' && origin.optional) return undefined;
  if (origin.kind === 'source' && isDeclarations(origin.source))
    throw typesLost(label, 'its declaration file does not show it', origin);
  if (!origin.script) throw typesLost(label, 'its source has changed since it was loaded', origin);
  if (!keepsNames(origin) && !origin.script.map)
    throw typesLost(label, 'its code is minified, and has no source map', origin);
  throw stale(
    `${label} no longer fits its ${origin.kind === 'source' ? 'source' : 'generated signatures'}.`,
    origin.script.file,
  );
}
