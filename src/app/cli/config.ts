import type { Entry } from '../../config/index.js';
import { MicroError } from '../../contracts/index.js';
import { suggest } from '../../values/index.js';
import { Assembly } from '../assembly.js';
import { paint, print, type Options } from './output.js';

/** A value any longer would push every origin off the screen. */
const WIDEST = 72;

/** Shows the values at and below `path`, each with where it was written. It imports no module. */
export default function config(options: Options, path?: string): void {
  const { top, problems } = new Assembly(options);
  problems.raise();
  const values = leavesOf(path ? find(top, path) : top).map((entry) => {
    const { file, line, environment } = entry.origin!;
    const from = [...new Set(entry.parts.map((part) => part.from))].filter((kind) => kind === 'env' || kind === 'file');
    return { path: entry.path, value: entry.masked(), file, line, environment, from };
  });
  print(options, values, () => {
    const texts = values.map(({ path, value }) => `${path} = ${JSON.stringify(value)}`);
    const width = texts.reduce((most, { length }) => (length > WIDEST ? most : Math.max(most, length)), 0);
    return values.map(({ file, line, environment, from }, index) => {
      const notes = [environment, ...from.map((kind) => `{${kind.toUpperCase()}}`)].join(', ');
      return `${texts[index]!.padEnd(width)}  ${paint('dim', `${file}:${line} (${notes})`)}`;
    });
  });
}

function find(top: Entry, path: string): Entry {
  const entry = top.find(path);
  if (entry) return entry;
  const names = path.split('.');
  let parent = top;
  while (parent.child(names[0]!)) parent = parent.child(names.shift()!)!;
  const known = parent.children().map(({ name }) => name);
  throw new MicroError('APP_UNKNOWN_ENTRY', `${parent.path || 'the config'} has no entry "${names[0]}".`, {
    details: { fix: known.length > 0 ? suggest(names[0]!, known) : undefined },
  });
}

function leavesOf(entry: Entry): Entry[] {
  return entry.kind === 'text' ? [entry] : entry.children().flatMap(leavesOf);
}
