// The child process: it reads jobs as JSON from stdin, and writes their readings as JSON to stdout.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import type { ts } from 'ts-morph';
import { messageOf } from '../../contracts/index.js';
import { installedPackageOf, isToolkit, isTypeScript, pathFrom, readText } from '../locate/files.js';
import { hashOf, type FileRecord, type Job, type Reading } from '../stored/records.js';
import { buildOf } from './build.js';
import { fileRecordOf } from './declarations.js';
import { compile } from './program.js';
import { Symbols } from './symbols.js';

function read(job: Job, whole: boolean): Reading {
  const compilation = compile(job, whole);
  const { program, root, seen } = compilation;
  const symbols = new Symbols(compilation);
  const asked = new Set(job.files?.map((file) => program.getSourceFile(file)));
  const isOwn = ({ fileName }: ts.SourceFile): boolean =>
    seen.has(fileName) && isTypeScript(fileName) && !isToolkit(fileName) && installedPackageOf(fileName) === undefined;
  const sources = program.getSourceFiles().filter((file) => isOwn(file) || asked.has(file));
  const build = job.files ? undefined : buildOf(compilation, sources);
  const files: Record<string, FileRecord> = {};
  for (const file of sources) {
    files[pathFrom(root, file.fileName)] = fileRecordOf(file, symbols);
    if (symbols.incomplete && !whole) return read(job, true);
  }
  // Resolving a package misses many paths on its way. They matter only if it was never found.
  const dependencies = [...seen].filter(
    ([file, hash]) => hash !== null || symbols.incomplete || !file.includes('/node_modules'),
  );
  return { root, files, dependencies: [...dependencies, ...ownFiles()], build };
}

/** A reading also depends on the code that made it, so that an upgrade empties the cache. */
function ownFiles(): [string, string][] {
  const extension = path.extname(import.meta.filename);
  const beside = readdirSync(import.meta.dirname).filter((name) => name.endsWith(extension));
  // In the published package, this file holds them all.
  const names = [
    ...beside,
    ...(extension === '.ts' ? ['../schemas.ts', '../keywords.ts', '../stored/records.ts'] : []),
  ];
  return names.map((name) => path.join(import.meta.dirname, name)).map((file) => [file, hashOf(readText(file)!)]);
}

try {
  process.stdout.write(JSON.stringify((JSON.parse(await text(process.stdin)) as Job[]).map((job) => read(job, false))));
} catch (error) {
  process.stderr.write(messageOf(error));
  process.exitCode = 1;
}
