// JavaScript cannot ask where a function was written, but V8's inspector can. A session within the thread answers
// at once, and opens no port.
import type { Debugger, Runtime, Session } from 'node:inspector';
import type { Position } from '../stored/records.js';
import { isOpaque, type Callable } from '../text.js';
import { entryHolding, placeInExporter } from './hunches.js';

/** Where a function's text lies in a loaded script. */
export interface Place {
  readonly scriptId: string;
  /** The script's path, or for Node's own its `node:` name. Empty for evaluated code. */
  readonly file: string;
  readonly position: Position;
}

/** What a bound function or a proxy stands for. */
export interface Wrapped {
  readonly target: Callable;
  readonly receiver?: unknown;
  readonly boundCount: number;
}

/** Listing scripts by their coverage walks the heap, which beats enabling the debugger only while that is small. */
const SMALL_HEAP = 48 * 2 ** 20;
/** How long the debugger stays on for further questions, in milliseconds. Enabling it takes some 30. */
const LINGER = 1000;

const holder: { value?: unknown } = {};
const files = new Map<string, string>();
const details = new Map<string, Debugger.ScriptParsedEventDataType>();
const places = new WeakMap<Callable, Place | undefined>();
let connection: { session: Session; holderId: string } | null | undefined;
let debugging = false;
let walks = 0;

/** Whether this runtime has an inspector that knows where functions are. Bun's does not. */
export function canLocate(): boolean {
  if (connection === undefined) {
    const key = Symbol.for('micro-toolkit.inspected');
    try {
      const session = new (process.getBuiltinModule('node:inspector').Session)();
      session.connect();
      connection = { session, holderId: '' };
      Reflect.set(globalThis, key, holder);
      const expression = `globalThis[Symbol.for('${key.description}')]`;
      connection.holderId = post<Runtime.EvaluateReturnType>('Runtime.evaluate', { expression }).result.objectId!;
      session.on('Debugger.scriptParsed', ({ params }) => {
        files.set(params.scriptId, fileOf(params.url));
        if (params.sourceMapURL) details.set(params.scriptId, params);
      });
      if (!internalsOf(canLocate, (internals) => internals.has('[[FunctionLocation]]'))) connection = null;
    } catch {
      connection = null;
    } finally {
      Reflect.deleteProperty(globalThis, key);
    }
  }
  return connection !== null;
}

/** Where a function or a class was written. Nothing for one that is built in or bound. */
export function placeOf(target: Callable): Place | undefined {
  if (!places.has(target)) locateAll([target]);
  return places.get(target);
}

/** Finds many places at once, which takes a third of the questions to the inspector. */
export function locateAll(targets: readonly Callable[]): void {
  const unknown = targets.filter((target) => {
    const expected = places.has(target) ? undefined : placeInExporter(target);
    if (expected) places.set(target, { scriptId: '', ...expected });
    return !places.has(target);
  });
  if (unknown.length === 0 || !canLocate()) return;
  const locations = internalsOfEach(unknown, (internals) => internals.get('[[FunctionLocation]]')?.value);
  unknown.forEach((target, index) => places.set(target, placeAt(target, locations[index])));
}

function placeAt(target: Callable, location: Debugger.Location | undefined): Place | undefined {
  if (!location) return undefined;
  const { scriptId } = location;
  const position: Position = [location.lineNumber, location.columnNumber ?? 0];
  const entry = files.has(scriptId) ? undefined : entryHolding(target, position);
  if (entry !== undefined) return { scriptId, file: entry, position };
  if (!files.has(scriptId)) listByCoverage();
  if (!files.has(scriptId)) enableDebugger();
  return { scriptId, file: files.get(scriptId) ?? '', position };
}

/** The function behind a bound one or a proxy. */
export function unwrap(wrapper: Callable): Wrapped | undefined {
  if (!canLocate()) return undefined;
  return internalsOf(wrapper, (internals) => {
    const fetch = (name: string): unknown => {
      const objectId = internals.get(name)?.objectId;
      if (objectId === undefined) return undefined;
      const functionDeclaration = 'function (value) { this.value = value; }';
      post('Runtime.callFunctionOn', {
        objectId: connection!.holderId,
        functionDeclaration,
        arguments: [{ objectId }],
      });
      return holder.value;
    };
    const target = (fetch('[[TargetFunction]]') ?? fetch('[[Target]]')) as Callable | undefined;
    return (
      target && {
        target,
        receiver: fetch('[[BoundThis]]'),
        boundCount: (fetch('[[BoundArgs]]') as unknown[] | undefined)?.length ?? 0,
      }
    );
  });
}

/** The function behind any number of bindings and proxies. */
export function unwrapped(target: Callable): Callable {
  const inner = isOpaque(target) ? unwrap(target)?.target : undefined;
  return inner ? unwrapped(inner) : target;
}

/** The source map of a script as it was loaded, which a loader such as tsx has made in memory. */
export function loadedMapOf(place: Place): { url: string; firstLine: number } | undefined {
  if (!details.has(place.scriptId)) enableDebugger();
  const script = details.get(place.scriptId);
  return script && { url: script.sourceMapURL!, firstLine: script.startLine };
}

/** The paths of all loaded scripts. */
export function loadedFiles(): string[] {
  if (canLocate()) enableDebugger();
  return [...new Set(files.values())].filter((file) => process.getBuiltinModule('node:path').isAbsolute(file));
}

function post<T>(method: string, parameters?: object): T {
  let outcome: [Error | null, unknown] | undefined;
  connection!.session.post(method, parameters, (error, result) => (outcome = [error, result]));
  if (!outcome || outcome[0]) throw outcome?.[0] ?? new Error(`The inspector did not answer ${method}.`);
  return outcome[1] as T;
}

type Internals = Map<string, Runtime.RemoteObject | undefined>;

function internalsOf<T>(target: Callable, use: (internals: Internals) => T): T {
  return internalsOfEach([target], use)[0]!;
}

function internalsOfEach<T>(targets: readonly Callable[], use: (internals: Internals) => T): T[] {
  holder.value = targets;
  const { result: list } = post<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', {
    objectId: connection!.holderId,
    functionDeclaration: 'function () { return this.value; }',
    objectGroup: 'signature',
  });
  const propertiesOf = ({ objectId }: Runtime.RemoteObject): Runtime.GetPropertiesReturnType =>
    post('Runtime.getProperties', { objectId, ownProperties: true });
  try {
    // A list's items come first, in order.
    return propertiesOf(list)
      .result.slice(0, targets.length)
      .map((item) =>
        use(new Map(propertiesOf(item.value!).internalProperties?.map(({ name, value }) => [name, value]))),
      );
  } finally {
    holder.value = undefined;
    post('Runtime.releaseObjectGroup', { objectGroup: 'signature' });
  }
}

/** It misses scripts that V8 has no counts for, and it is not worth repeating for each module that is imported late. */
function listByCoverage(): void {
  if (debugging || walks++ >= 3 || process.memoryUsage().heapUsed > SMALL_HEAP) return;
  const { result } = post<{ result: { scriptId: string; url: string }[] }>('Profiler.getBestEffortCoverage');
  for (const { scriptId, url } of result) files.set(scriptId, fileOf(url));
}

function enableDebugger(): void {
  if (debugging) return;
  debugging = true;
  post('Debugger.enable', { maxScriptsCacheSize: 0 });
  post('Debugger.setSkipAllPauses', { skip: true });
  setTimeout(() => {
    debugging = false;
    details.clear();
    post('Debugger.disable');
  }, LINGER).unref();
}

function fileOf(url: string): string {
  try {
    return url.startsWith('file:') ? process.getBuiltinModule('node:url').fileURLToPath(url) : url;
  } catch {
    return url;
  }
}
