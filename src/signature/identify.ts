// Picks the record of a running function or class among those of its file.
import type * as Syntax from 'acorn';
import { fitsAtAGlance } from './glance.js';
import type { Parameter } from './model.js';
import type { Origin } from './origin.js';
import type { ClassRecord, FileRecord, FunctionRecord } from './stored/records.js';
import { classOutline, outlineOf, parametersOf, textOf, type Callable, type Outline } from './text.js';
import { definitionsIn, innermost } from './written.js';

/** The record of a class. Nothing if the file has none that fits its code. */
export function identifyClass(target: Callable, { classes }: FileRecord, origin: Origin): ClassRecord | undefined {
  const exact = keepsNames(origin);
  const named = exact ? classes.filter(({ name }) => sameName(name, target.name)) : [];
  if (origin.kind === 'source' && origin.source !== origin.script?.source && origin.script?.declarations)
    return named[0];
  // TypeScript that runs as it is cannot be stale, so its name is enough.
  if (!origin.script && named.length === 1) return named[0];
  const namesakes = named.length > 1 ? named.filter(({ name }) => name === target.name) : named;
  if (namesakes.length === 1 && fitsAtAGlance(target, namesakes[0]!.shape)) return namesakes[0];
  const fitting = classes.filter((record) => !origin.script || fitsClass(target, record, exact));
  const candidates = fitting.some((record) => named.includes(record))
    ? fitting.filter((record) => named.includes(record))
    : fitting;
  if (exact && candidates.length === 1) return candidates[0];
  const position = origin.position?.();
  if (position) return innermost(candidates, position);
  const fits = (node: Syntax.Node): boolean =>
    /^Class(Declaration|Expression)$/.test(node.type) &&
    candidates.some((one) => fitsShape(classOutline(node as Syntax.Class), one, exact));
  return byOrder(candidates, origin, fits);
}

/** The record of a function. Nothing if the file has none that fits its code. */
export function identifyFunction(
  target: Callable,
  { functions }: FileRecord,
  origin: Origin,
): FunctionRecord | undefined {
  const exact = keepsNames(origin);
  const parameters = outlineOf(target)?.parameters ?? [];
  const lowered = isLowered(target);
  const candidates = functions.filter(({ names }) => lowered || fitsNames(parameters, names, exact));
  if (exact && candidates.length === 1) return candidates[0];
  const position = origin.position?.();
  if (position) return innermost(candidates, position);
  const fits = (node: Syntax.Node): boolean =>
    'params' in node && candidates.some(({ names }) => fitsNames(parametersOf(node as Syntax.Function), names, exact));
  return byOrder(candidates, origin, fits);
}

/** Whether the code of a class has the methods and parameters of a record. With `exact`, their names count too. */
export function fitsClass(target: Callable, record: ClassRecord, exact: boolean): boolean {
  const outline = outlineOf(target);
  return outline !== undefined && fitsShape(outline, record, exact, isLowered(target));
}

/** Whether a script's parameters are named as in its source. */
export function keepsNames({ script }: Origin): boolean {
  return !script?.bundled && !script?.minified;
}

function fitsShape({ parameters, methods }: Outline, { shape }: ClassRecord, exact: boolean, lowered = false): boolean {
  const own = shape.filter(([name]) => name !== 'constructor');
  const built = shape.find(([name]) => name === 'constructor')?.[1] ?? [];
  if (own.length !== methods.size || (parameters && !fitsNames(parameters, built, exact))) return false;
  return own.every(([name, names]) => methods.has(name) && (lowered || fitsNames(methods.get(name)!, names, exact)));
}

function fitsNames(parameters: readonly Parameter[], names: readonly string[], exact: boolean): boolean {
  return (
    parameters.length === names.length &&
    (!exact || names.every((name, index) => sameName(name, parameters[index]!.name)))
  );
}

/** Compilers rename what shadows another name: `path2`, `path_1`, `_User`. A destructured parameter may get any name. */
function sameName(written: string, compiled: string): boolean {
  return written === '' || (compiled.includes(written) && /^_*(_?\d+)?$/.test(compiled.replace(written, '')));
}

/** For a target without `async`, compilers move the parameters into a generator. */
function isLowered(target: Callable): boolean {
  return /\b__(awaiter|async)\b/.test(textOf(target));
}

/** Without a source map, look-alikes are told apart by their order, which compiling one file keeps. */
function byOrder<T>(candidates: readonly T[], origin: Origin, fits: (node: Syntax.Node) => boolean): T | undefined {
  const { script, place } = origin;
  if (!script || !place || !keepsNames(origin) || candidates.length === 0) return undefined;
  const nodes = definitionsIn(script.text).filter(({ node }) => fits(node));
  return nodes.length === candidates.length ? candidates[nodes.indexOf(innermost(nodes, place.position)!)] : undefined;
}
