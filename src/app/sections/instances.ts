import type { Entry } from '../../config/index.js';
import { MicroError, type ServiceId } from '../../contracts/index.js';
import { isClass } from '../../signature/index.js';
import type { Assembly } from '../assembly.js';
import type { Setting } from '../xml/reader.js';

/** What an entry's `class` names, and the arguments of its constructor. */
export type Named = Pick<Setting, 'values'> & { entry: Entry };

/**
 * The object that an entry's own `class` stands for: a service, a class that the container builds with `config` as
 * its arguments, or an exported object. It must have `method`.
 */
export function instanceOf<T>({ values, entry }: Named, method: string, { container, needs }: Assembly): () => T {
  const { class: source, config } = values;
  if (isClass(source) && config) {
    container.set(entry.path, { use: source, arguments: config as Record<string, unknown> });
    return needs.add<T>(entry.path, entry, method);
  }
  if (config)
    throw new MicroError('APP_INVALID_ENTRY', `${entry.path} has "config", which only a class can take.`, {
      details: {
        fix: typeof source === 'string' ? `give the service "${source}" its arguments under <services>` : 'remove it',
      },
    });
  if (isClass(source) || typeof source === 'string') return needs.add<T>(source as ServiceId, entry, method);
  if (typeof Object(source)[method] === 'function') return () => source as T;
  throw new MicroError('APP_INVALID_ENTRY', `the class of ${entry.path} has no method "${method}".`);
}
