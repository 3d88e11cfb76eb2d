import type { LogLevel } from '../../contracts/index.js';
import { readOptions } from '../../values/index.js';
import type { AdapterInterface, AdapterOptions } from '../adapter.js';
import { readLevel } from '../levels.js';
import { File } from './file.js';
import { Syslog } from './syslog.js';

// An environment may swap any adapter's class for this one, and inherits that adapter's options.
const TABLE = { ...File.optionTable, ...Syslog.optionTable } as const;

/** Discards every record. It takes the options of any built-in adapter. */
export class Blackhole implements AdapterInterface {
  /** @internal */
  static readonly optionTable = TABLE;

  readonly level: LogLevel;

  constructor(options?: AdapterOptions) {
    this.level = readLevel(readOptions('Blackhole', TABLE, options).level ?? 'info');
  }

  log(): void {}
}
