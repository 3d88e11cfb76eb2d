import { messageOf, MicroError } from '../../contracts/index.js';
import { isTypeScript, pathFrom, readText, replaceFile, TOOLKIT } from '../locate/files.js';
import { compileLater } from './compiler.js';
import { FORMAT, GENERATED_KEY, GENERATED_MARK, GENERATED_NAME, TOOLKIT_CLASSES } from './records.js';
import type { Build, Generated, ParameterRecord, Reading } from './records.js';

const fs = process.getBuiltinModule('node:fs');
const path = process.getBuiltinModule('node:path');

/** What `writeSignatures` reads and where it writes. */
export interface WriteOptions {
  /** A tsconfig, or its folder, where `tsconfig.build.json` wins over `tsconfig.json`. The working folder by default. */
  readonly project?: string;
  /** A `.json` file for compiled code, or a module for a bundle. By default the JSON file in the `outDir`. */
  readonly out?: string;
  /** Writes nothing, and rejects if the file is missing or stale. */
  readonly check?: boolean;
}

/** What `writeSignatures` did. */
export interface Written {
  readonly file: string;
  readonly classes: number;
  readonly functions: number;
  readonly changed: boolean;
}

/** Writes the signatures of a whole project, for a build that will run without its sources. */
export async function writeSignatures({ project = '.', out, check = false }: WriteOptions = {}): Promise<Written> {
  const tsconfig = tsconfigAt(path.resolve(project));
  if (out !== undefined && !/\.(m?[jt]s)$/.test(out) && path.basename(out) !== GENERATED_NAME) {
    throw unwritable(
      `${out} would not be found by an application.`,
      `name a module (.ts, .js) or a file ${GENERATED_NAME}`,
    );
  }
  const [reading] = (await compileLater([{ tsconfig }])) as [Reading & { build: Build }];
  const file = path.resolve(out ?? path.join(reading.build.outDir ?? reading.root, GENERATED_NAME));
  const json = file.endsWith('.json');
  const text = json ? jsonOf(reading, path.dirname(file)) : moduleOf(reading, file);
  const old = readText(file)?.replaceAll('\r\n', '\n');
  if (check && old !== text) {
    throw new MicroError(
      'SIGNATURE_STALE',
      old === undefined ? 'there are no generated signatures.' : 'the generated signatures are stale.',
      {
        details: { at: file, fix: `micro-toolkit signatures${out === undefined ? '' : ` --out ${out}`}` },
      },
    );
  }
  if (!json && old?.trim() && !old.startsWith(GENERATED_MARK)) {
    throw unwritable(`${file} exists and was not generated.`, 'choose another name, or remove the file');
  }
  try {
    if (old !== text) replaceFile(file, text);
  } catch (error) {
    throw unwritable(`${file} cannot be written: ${messageOf(error)}`, 'choose a place that can be written');
  }
  const records = Object.values(reading.files);
  const functions = records.flatMap((record) => record.functions).filter((record) => record.signature).length;
  return { file, classes: records.flatMap((record) => record.classes).length, functions, changed: old !== text };
}

function tsconfigAt(project: string): string {
  const candidates = [path.join(project, 'tsconfig.build.json'), path.join(project, 'tsconfig.json'), project];
  const found = candidates.find((file) => readText(file) !== undefined);
  if (found !== undefined) return fs.realpathSync(found);
  throw new MicroError('SIGNATURE_NO_PROJECT', `there is no tsconfig at ${project}.`, {
    details: { fix: 'run the command in the folder of tsconfig.json, or name it with --project' },
  });
}

function dataOf({ root, files, build }: Reading & { build: Build }, folder: string): Generated {
  const sorted = <T>(entries: [string, T][]): Record<string, T> =>
    Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
  return {
    format: FORMAT,
    root: pathFrom(folder, root) || '.',
    hashes: sorted(Object.entries(build.sources).map(([name, { hash }]) => [name, hash])),
    files: sorted(Object.entries(files)),
  };
}

function jsonOf(reading: Reading & { build: Build }, folder: string): string {
  const { root, build } = reading;
  // With no `rootDir`, TypeScript 5 leaves the folders that all sources share out of `outDir`, and 6 keeps them.
  const outputs = Object.entries(build.sources).flatMap(([name, { output }]) => {
    const whole = name.replace(/\.([cm]?)tsx?$/, '.$1js');
    return (output === undefined ? [] : [whole, output]).map((one) => [
      pathFrom(folder, path.join(build.outDir ?? root, one)),
      name,
    ]);
  });
  const exhaustive = folder !== root && folder === path.resolve(build.outDir ?? root) && !build.allowJs;
  return `${JSON.stringify({ ...dataOf(reading, folder), exhaustive, outputs: Object.fromEntries(outputs.sort()) })}\n`;
}

/** A module that also imports the exported classes, because in a bundle nothing else could find them. */
function moduleOf(reading: Reading & { build: Build }, file: string): string {
  const data = dataOf(reading, path.dirname(file));
  const imports = new Map<string, string>();
  const classes = new Map<string, string>();

  function add(key: string, specifier: string, exported: string): void {
    if (!imports.has(specifier)) imports.set(specifier, `m${imports.size}`);
    classes.set(key, `    ${JSON.stringify(key)}: () => ${imports.get(specifier)}[${JSON.stringify(exported)}],`);
  }

  function addPackaged({ type, properties = [] }: ParameterRecord): void {
    if (type?.specifier && type.exported) add(`${type.specifier}#${type.exported}`, type.specifier, type.exported);
    const standIn = type?.package === TOOLKIT ? TOOLKIT_CLASSES.get(type.name) : undefined;
    if (standIn) add(`${TOOLKIT}#${standIn.name}`, standIn.specifier, standIn.name);
    properties.forEach(addPackaged);
  }

  for (const [name, record] of Object.entries(data.files)) {
    const source = pathFrom(path.dirname(file), path.resolve(reading.root, name));
    const specifier =
      reading.build.importsTypeScript && isTypeScript(file) ? source : source.replace(/\.([cm]?)tsx?$/, '.$1js');
    record.classes.forEach(({ exported }, index) => {
      if (exported && reading.build.importable.includes(name))
        add(`${name}#${index}`, specifier.replace(/^(?!\.\.\/)/, './'), exported);
    });
    const signatures = record.classes.flatMap((one) => [one, ...one.methods.map((method) => method[1])]);
    for (const signature of [...signatures, ...record.functions.map((one) => one.signature)])
      signature?.parameters.forEach(addPackaged);
  }
  return [
    GENERATED_MARK,
    '/* eslint-disable */',
    '// @ts-nocheck',
    ...[...imports].map(([specifier, name]) => `import * as ${name} from ${JSON.stringify(specifier)};`),
    '',
    '// prettier-ignore',
    `(globalThis[Symbol.for(${JSON.stringify(GENERATED_KEY)})] ??= []).push({`,
    '  marker() {},',
    '  classes: {',
    ...classes.values(),
    '  },',
    `  data: JSON.parse(${JSON.stringify(JSON.stringify(data))}),`,
    '});',
    'export {};',
    '',
  ].join('\n');
}

function unwritable(summary: string, fix: string): MicroError {
  return new MicroError('SIGNATURE_UNWRITABLE', summary, { details: { fix } });
}
