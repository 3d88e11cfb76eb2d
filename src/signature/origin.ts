import { MicroError } from '../contracts/index.js';
import { installedPackageOf, isToolkit, isTypeScript, readText, TOOLKIT } from './locate/files.js';
import { canLocate, loadedMapOf, placeOf, type Place } from './locate/inspect.js';
import { scriptOf, type Script } from './locate/script.js';
import { Mapping } from './locate/source-map.js';
import { hasCompiler } from './stored/compiler.js';
import {
  generatedAround,
  generatedModules,
  identityOf,
  nameEnding,
  sourceOfOutput,
  verify,
  type GeneratedModule,
} from './stored/generated.js';
import type { Generated, Position } from './stored/records.js';
import { isOpaque, type Callable } from './text.js';

const fs = process.getBuiltinModule('node:fs');
const path = process.getBuiltinModule('node:path');

/** What is known of the script around a function. */
interface Around {
  readonly place?: Place;
  /** Absent when the runtime was given TypeScript itself. */
  readonly script?: Script;
  /** The function's position in its source, where that can be told. */
  readonly position?: () => Position | undefined;
}

/** Where the types of a function or a class are to be found. */
export type Origin = Around &
  (
    | {
        kind: 'plain';
        owner: 'application' | 'package' | 'toolkit' | 'platform';
        /** The name that a minifier took from a package's class. */
        name?: string;
        /** The JavaScript that `position` lies in, for code that a tool may have rewritten. */
        original?: string;
      }
    /** With `optional`, it is plain JavaScript if the file does not declare it. */
    | { kind: 'source'; source: string; optional?: boolean }
    | { kind: 'generated'; data: Generated; name: string; module?: GeneratedModule; index?: number }
    /** Nothing but a generated module could know it. `reason` says why its text will not do. */
    | { kind: 'unplaced'; reason: string }
  );

const loadedMaps = new Map<string, (position: Position) => Position | undefined>();

/** Decides where the types of a function or a class are, without reading them. */
export function originOf(target: Callable): Origin {
  if (isOpaque(target)) return { kind: 'plain', owner: 'platform' };
  const place = placeOf(target);
  const imported = place && isTypeScript(place.file) ? undefined : importedOrigin(target, place);
  if (imported) return imported;
  if (!place && !canLocate()) {
    return generatedModules().length > 0 || isTyped(process.argv[1])
      ? { kind: 'unplaced', reason: 'this runtime cannot tell which file holds it' }
      : { kind: 'plain', owner: 'application' };
  }
  if (!place || !path.isAbsolute(place.file)) {
    return { kind: 'plain', owner: place?.file.startsWith('node:') ? 'platform' : 'application' };
  }
  if (isToolkit(place.file)) return { kind: 'plain', owner: 'toolkit', place };
  if (!isTypeScript(place.file)) return compiledOrigin(place, scriptOf(place.file));
  if (!hasCompiler()) return { kind: 'unplaced', reason: 'a bundled toolkit cannot read TypeScript', place };
  return { kind: 'source', source: place.file, place, position: () => loadedPosition(place) };
}

/** The error for code whose types cannot be had. */
export function typesLost(name: string, reason: string, { place, script }: Around): MicroError {
  const bundled = !script || script.bundled || script.minified;
  return new MicroError('SIGNATURE_TYPES_LOST', `the types of ${name} cannot be read: ${reason}.`, {
    details: {
      at: place?.file,
      fix: bundled
        ? 'run `micro-toolkit signatures --out src/signatures.generated.ts`, import that file first in the entry file,\nand bundle with a source map (esbuild --sourcemap) that is deployed beside the bundle'
        : 'run `micro-toolkit signatures` with each build, and deploy the file that it writes',
    },
  });
}

/** Where functions cannot be located, the entry file speaks for the whole program. */
function isTyped(entry: string | undefined): boolean {
  if (entry === undefined || !fs.existsSync(entry)) return false;
  return isTypeScript(entry) || scriptOf(entry).evidence !== undefined || generatedAround(entry).length > 0;
}

/** A class that a generated module imports is known by itself, which spares decoding the source map of a bundle. */
function importedOrigin(target: Callable, place: Place | undefined): Origin | undefined {
  const identity = identityOf(target);
  if (!identity) return undefined;
  const { module, key } = identity;
  const [, name = '', member = ''] = /^(.*)#(.*)$/.exec(key)!;
  if (!Object.hasOwn(module.data.files, name)) {
    return { kind: 'plain', owner: name.split('/')[0] === TOOLKIT ? 'toolkit' : 'package', name: member, place };
  }
  const script = place && scriptOf(place.file);
  const source =
    script?.source ?? script?.map?.sources.find((one) => one.replaceAll(path.sep, '/').endsWith(`/${name}`));
  if (source !== undefined) verifyBy(module.data, name, source, script!);
  return { kind: 'generated', data: module.data, name, module, index: Number(member), place, script };
}

/** The place of one source shows where the project lies, if it is still there. */
function verifyBy(data: Generated, name: string, source: string, script: Script): void {
  if (!name.startsWith('../')) verify(data, source.slice(0, -name.length), script.map);
}

function compiledOrigin(place: Place, script: Script): Origin {
  const { file, map, bundled } = script;
  const mapped = bundled ? map?.originOf(place.position) : undefined;
  const around = { place, script, position: () => (mapped ?? map?.originOf(place.position))?.position };
  const source = bundled ? mapped?.source : script.source;
  if (mapped && isToolkit(mapped.source)) return { ...around, kind: 'plain', owner: 'toolkit' };
  const installed = installedPackageOf(mapped?.source ?? file) !== undefined;

  const generated = installed && mapped ? undefined : generatedOrigin(script, source);
  if (generated) return { ...around, ...generated };
  const readable = hasCompiler() && !(installed && bundled);
  if (readable && !installed && source !== undefined && isTypeScript(source) && fs.existsSync(source)) {
    return { ...around, kind: 'source', source };
  }
  if (readable && script.declarations && !bundled) {
    return { place, script, kind: 'source', source: script.declarations, optional: installed || !script.evidence };
  }
  const from = mapped?.source ?? map?.sources[0];
  const original = from === undefined || isTypeScript(from) ? undefined : (map!.contentOf(from) ?? readText(from));
  // An application cannot mend how a package was built.
  if (installed) return { ...around, kind: 'plain', owner: 'package', original };
  if (script.evidence && (!mapped || isTypeScript(mapped.source))) {
    return {
      ...around,
      kind: 'unplaced',
      reason: `${script.evidence}, and no source or generated signatures were found for it`,
    };
  }
  if (original !== undefined) return { ...around, kind: 'plain', owner: 'application', original };
  if (generatedAround(file).some(({ data }) => data.exhaustive)) {
    return { ...around, kind: 'unplaced', reason: 'the generated signatures beside it do not know its file' };
  }
  if (script.minified) return { ...around, kind: 'unplaced', reason: 'its code is minified' };
  if (!map && generatedModules().some(({ marker }) => placeOf(marker)?.file === file) && !script.source) {
    return { ...around, kind: 'unplaced', reason: 'its bundle has no source map' };
  }
  return {
    ...around,
    kind: 'plain',
    owner: 'application',
    original: script.text,
    position: () => loadedPosition(place),
  };
}

function generatedOrigin(
  script: Script,
  source: string | undefined,
): Extract<Origin, { kind: 'generated' }> | undefined {
  for (const module of source === undefined ? [] : generatedModules()) {
    const name = nameEnding(module.data, source!);
    if (name === undefined) continue;
    verifyBy(module.data, name, source!, script);
    return { kind: 'generated', data: module.data, name, module };
  }
  for (const { folder, data } of generatedAround(script.file)) {
    const whole = script.bundled || script.minified;
    const name =
      (whole ? undefined : sourceOfOutput(data, folder, script.file)) ?? (source && nameEnding(data, source));
    if (name === undefined) continue;
    verify(data, data.root, script.map);
    return { kind: 'generated', data, name };
  }
  return undefined;
}

/** Node's type stripping moves nothing and so needs no map; tsx leaves its map in the loaded script. */
function loadedPosition(place: Place): Position | undefined {
  if (!loadedMaps.has(place.scriptId)) {
    const loaded = loadedMapOf(place);
    const map = loaded && Mapping.open(loaded.url, place.file);
    loadedMaps.set(place.scriptId, ([line, column]) =>
      map ? map.originOf([line - loaded.firstLine, column])?.position : [line, column],
    );
  }
  return loadedMaps.get(place.scriptId)!(place.position);
}
