import { messageOf, MicroError } from '../contracts/index.js';
import { readOptions, suggest } from '../values/index.js';
import type { AdapterInterface } from './adapter.js';
import { Blackhole } from './adapters/blackhole.js';
import { File } from './adapters/file.js';
import { Memory } from './adapters/memory.js';
import { Stderr, Stdout } from './adapters/standard-streams.js';
import { Syslog } from './adapters/syslog.js';
import { isAdapter, pairsOf, type AdapterClass } from './entries.js';
import { readLevel, severityOf } from './levels.js';

/** The built-in adapters, by the names that `class` takes. */
export const ADAPTERS = {
  file: File,
  stdout: Stdout,
  stderr: Stderr,
  syslog: Syslog,
  blackhole: Blackhole,
  memory: Memory,
};

const ENTRY_TABLE = { class: 'unknown', enabled: 'boolean', config: 'unknown' } as const;
const FILTER_TABLE = { level: 'unknown', redact: 'list' } as const;

/** An adapter, and what decides the records that it gets. */
export interface Output {
  readonly adapter: AdapterInterface;
  readonly severity: number;
  readonly redact: readonly string[] | undefined;
}

/** The built-in adapter that `file`, `File` or `\Micro\Log\Adapter\File` names. */
export function builtInAdapter(name: string): (typeof ADAPTERS)[keyof typeof ADAPTERS] | undefined {
  const short = shortName(name);
  return Object.hasOwn(ADAPTERS, short) ? ADAPTERS[short as keyof typeof ADAPTERS] : undefined;
}

/** Builds an entry's adapter, unless the entry is switched off. */
export function outputOf(name: string, entry: unknown): Output | undefined {
  return naming(name, () => {
    const plan = planOf(entry);
    if (!plan) return undefined;
    const adapter: unknown = isAdapter(plan.source) ? plan.source : new plan.source(plan.config as never);
    if (!isAdapter(adapter)) throw new MicroError('LOG_BAD_ENTRY', 'its class has no method log(record).');
    const severity = severityOf(readLevel(plan.level ?? adapter.level ?? 'debug'))!;
    return {
      adapter,
      severity,
      redact: plan.redact ?? readOptions('it', FILTER_TABLE, { redact: adapter.redact }).redact,
    };
  });
}

/** Throws what `outputOf` would, as far as that is known without opening anything or running a custom class. */
export function checkEntry(name: string, entry: unknown): void {
  naming(name, () => {
    const plan = planOf(entry);
    const builtIn = Object.values(ADAPTERS).find((type) => type === plan?.source);
    if (builtIn === File) File.read(plan!.config);
    else if (builtIn) new builtIn(plan!.config as never);
  });
}

interface Plan {
  source: AdapterClass | AdapterInterface;
  config: unknown;
  level: unknown;
  redact: string[] | undefined;
}

function planOf(entry: unknown): Plan | undefined {
  const bare = isAdapter(entry) || typeof entry === 'function';
  const options = readOptions('its entry', ENTRY_TABLE, bare ? { class: entry } : entry);
  if (options.enabled === false) return undefined;
  const source = sourceOf(options.class);
  const config = options.config || {};
  // An instance has been configured already: nothing would read any other option.
  const own = pairsOf(config).filter(([key]) => isAdapter(source) || Object.hasOwn(FILTER_TABLE, key));
  const { level, redact } = readOptions('its config', FILTER_TABLE, new Map(own));
  return { source, config, level: level === undefined ? undefined : readLevel(level), redact };
}

function sourceOf(given: unknown): AdapterClass | AdapterInterface {
  if (isAdapter(given) || typeof given === 'function') return given as AdapterClass | AdapterInterface;
  if (typeof given !== 'string') {
    throw new MicroError('LOG_BAD_ENTRY', '"class" must be a name, a class, or an object with a method log(record).', {
      details: { fix: suggest('', Object.keys(ADAPTERS)) },
    });
  }
  const builtIn = builtInAdapter(given);
  if (builtIn) return builtIn;
  throw new MicroError('LOG_UNKNOWN_ADAPTER', `there is no adapter class "${given}".`, {
    details: { fix: suggest(shortName(given), Object.keys(ADAPTERS)) },
  });
}

function shortName(name: string): string {
  return name.toLowerCase().replace(/^\\?micro\\log\\adapter\\/, '');
}

/** Puts the adapter's name in whatever `work` throws. */
function naming<T>(name: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    const summary = `log adapter "${name}": ${cause instanceof MicroError ? cause.summary : messageOf(cause)}`;
    if (cause instanceof MicroError) throw new MicroError(cause.code, summary, { details: cause.details, cause });
    throw new MicroError('LOG_BAD_ENTRY', summary, { cause });
  }
}
