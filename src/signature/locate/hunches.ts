// The inspector takes some 30 ms to name the file of a script. For the two common cases, the text of the file that we
// expect confirms it sooner.
import type { Position } from '../stored/records.js';
import { textOf, type Callable } from '../text.js';
import { isTypeScript, readText } from './files.js';

const exporters = new WeakMap<object, string>();
const texts = new Map<string, { file: string; text: string; lines: number[] } | undefined>();

/** Notes the file from which a value was imported. It may only pass the value on. */
export function noteExport(file: string, value: unknown): void {
  if (typeof value === 'function') exporters.set(value, file);
}

/** Where a class stands in the file that exports it, if that holds its text exactly once. */
export function placeInExporter(target: Callable): { file: string; position: Position } | undefined {
  const script = scriptAt(exporters.get(target));
  const text = script && textOf(target);
  const start = text?.startsWith('class') ? script!.text.indexOf(text) : -1;
  if (start < 0 || script!.text.includes(text!, start + 1)) return undefined;
  const line = script!.lines.findLastIndex((offset) => offset <= start);
  return { file: script!.file, position: [line, start - script!.lines[line]!] };
}

/** The program's entry file, if it holds the text of a function at the very position that V8 gives for it. */
export function entryHolding(target: Callable, [line, column]: Position): string | undefined {
  const script = scriptAt(process.argv[1]);
  const at = (script?.lines[line] ?? NaN) + column;
  if (!script || Number.isNaN(at)) return undefined;
  const text = textOf(target);
  const start = script.text.lastIndexOf(text, at);
  return start >= 0 && at < start + text.length ? script.file : undefined;
}

/** TypeScript is never run as it is written, so only JavaScript can confirm anything. */
function scriptAt(file: string | undefined): ReturnType<typeof texts.get> {
  if (file === undefined || isTypeScript(file)) return undefined;
  if (!texts.has(file)) {
    const text = readText(file);
    const lines = [
      0,
      ...Array.from(text?.matchAll(/\r\n|[\n\r\u2028\u2029]/g) ?? [], (end) => end.index + end[0].length),
    ];
    texts.set(file, text ? { file: process.getBuiltinModule('node:fs').realpathSync(file), text, lines } : undefined);
  }
  return texts.get(file);
}
