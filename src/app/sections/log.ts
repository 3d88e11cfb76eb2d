import { Logger, type AdapterInterface, type LogEntry } from '../../log/index.js';
import type { Needs } from '../needs.js';
import type { Problems } from '../xml/problems.js';
import type { Setting } from '../xml/reader.js';
import type { Group, Keys } from '../xml/shape.js';

const ADAPTERS = Object.entries(Logger.adapters);

const adapter: Group = {
  about: 'One place where records go.',
  keys: { class: 'class', enabled: 'boolean', config: 'unknown' },
  builtIns: Object.fromEntries(ADAPTERS.map(([name, { optionTable }]) => [name, withPaths(optionTable)])),
  spelling: (written) => ADAPTERS.find(([, type]) => type === Logger.adapterOf(written))?.[0],
};

export const shape: Group = {
  about: 'The log adapters. Without this section, JSON goes to stdout from info up.',
  keys: { redact: 'list' },
  entries: { name: 'adapter', shape: adapter },
};

/** Reports what is wrong with the adapters, and opens none. */
export function checkLog(section: Setting | undefined, needs: Needs, problems: Problems): void {
  for (const setting of section?.entries.filter(({ sound }) => sound) ?? []) {
    for (const problem of Logger.check([[setting.name, entryOf(setting, needs)]])) problems.add(problem, setting.entry);
  }
}

/** The application's logger. Its files are open from here on. */
export function openLog(section: Setting | undefined, needs: Needs): Logger {
  const entries = section?.entries.map((setting) => [setting.name, entryOf(setting, needs)]);
  return new Logger(entries?.length === 0 && !hasEntries(section!) ? undefined : entries, section?.values);
}

/** A logger for a process that has no services: only the built-in adapters. */
export function openBuiltInLog(section: Setting | undefined, needs: Needs): Logger {
  const builtIns = section?.entries.filter(({ builtIn }) => builtIn);
  if (builtIns?.length === 0 && section!.entries.length > 0) return new Logger({ stderr: { class: 'stderr' } });
  return openLog(section && { ...section, entries: builtIns! }, needs);
}

/** A section whose adapters are all switched off is silent; one that names none has the default. */
function hasEntries({ entry }: Setting): boolean {
  return entry.children().some(({ kind }) => kind !== 'text');
}

function entryOf({ builtIn, values, places }: Setting, needs: Needs): LogEntry {
  if (builtIn) return { ...values, class: builtIn };
  if (typeof values.class !== 'string') return values;
  const service = needs.add<AdapterInterface>(values.class, places.class!, 'log');
  const forward: AdapterInterface = {
    log: (record) => service().log(record),
    flush: () => service.built()?.flush?.(),
    close: () => service.built()?.close?.(),
    reopen: () => service.built()?.reopen?.(),
  };
  return { ...values, class: forward };
}

function withPaths(table: Keys): Keys {
  return Object.fromEntries(
    Object.entries(table).map(([key, kind]) => [key, ['file', 'socket'].includes(key) ? 'path' : kind]),
  );
}
