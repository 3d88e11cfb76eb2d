// A start from generated signatures parses a class only to see that it still fits its record. Most classes show that
// at a glance, which spares loading the parser.
import type { ClassRecord } from './stored/records.js';
import { textOf, type Callable } from './text.js';

const DEFAULT = /\s*=\s*(?:[\w$.!-]+|'[^'\\]*'|"[^"\\]*"|\[\]|\{\})(?=\s*(?:,|$))/g;

/** Whether a class plainly has the methods and parameter names of a shape. `false` means that it takes a parser. */
export function fitsAtAGlance(target: Callable, shape: ClassRecord['shape']): boolean {
  const text = textOf(target);
  const members = Object.entries(Object.getOwnPropertyDescriptors(target.prototype ?? {}));
  const methods = new Map(members.filter(([, { value }]) => typeof value === 'function'));
  const constructors = text.split(/\bconstructor\b/).slice(1);
  const written = new Map(shape);
  if (constructors.length !== (written.has('constructor') ? 1 : 0)) return false;
  if (methods.size - 1 !== written.size - constructors.length) return false;
  return shape.every(([name, parameters]) => {
    const method = methods.get(name)?.value as Callable | undefined;
    const head = name === 'constructor' ? constructors[0]! : method ? textOf(method) : '';
    const list = /^[\w$\s*]*\(([^()]*)\)\s*\{/.exec(head)?.[1];
    return list?.replace(DEFAULT, '').replace(/\s+/g, '') === parameters.join();
  });
}
