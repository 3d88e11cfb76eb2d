import path from 'node:path';
import type { Entry } from '../config/index.js';
import { MicroError } from '../contracts/index.js';
import { suggest } from '../values/index.js';
import type { Locator } from './modules/locator.js';
import { importReference, isReference } from './modules/reference.js';
import type { Needs } from './needs.js';
import { isWritten, type Names } from './xml/leaves.js';

const METHOD = /^(.+)@([\w$]+)$/;

/** What the names in an application's files stand for. `services` are the names that the files define. */
export function namesOf(services: ReadonlySet<string>, locator: Locator, needs: Needs): Names {
  const imports = new Map<string, Promise<unknown>>();

  function load(reference: string, entry: Entry): Promise<unknown> {
    const { directory, file } = entry.origin!;
    const key = `${directory}\0${reference}`;
    if (!imports.has(key))
      imports.set(key, importReference(reference, path.join(directory, path.basename(file!)), locator));
    return imports.get(key)!;
  }

  function checkService(name: string, entry: Entry, builtIns: readonly string[]): void {
    if (services.has(name) && isWritten(entry)) return;
    const [summary, fix] = services.has(name)
      ? ['comes from a variable, which never names a service', 'choose the service in an environment of its own']
      : ['is neither a built-in, a service, nor module#Export', suggest(name, [...builtIns, ...services])];
    throw new MicroError('APP_UNKNOWN_NAME', `${entry.secret ? entry.path : `"${name}"`} ${summary}.`, {
      details: { fix },
    });
  }

  return {
    async classOf(text, entry, builtIns) {
      if (isReference(text)) return load(text, entry);
      // `{name}` is how a container definition spells it.
      const name = text.replace(/^\{(.+)\}$/, '$1');
      checkService(METHOD.exec(name)?.[1] ?? name, entry, builtIns);
      return name;
    },

    async functionOf(text, entry) {
      if (isReference(text)) return load(text, entry).then((value) => asFunction(value, text));
      const [, name, method] = METHOD.exec(text) ?? asFunction(undefined, text);
      checkService(name!, entry, []);
      const service = needs.add<Record<string, (...args: unknown[]) => unknown>>(name!, entry, method);
      return (...args: unknown[]) => service()[method!]!(...args);
    },

    modulesOf: (folder) => locator.locate(folder),
  };
}

function asFunction(value: unknown, text: string): never {
  if (typeof value === 'function') return value as never;
  throw new MicroError('APP_INVALID_ENTRY', `"${text}" is not a function.`, {
    details: { fix: 'name an exported function as module#Export, or a method of a service as service@method' },
  });
}
