import type { LogLevel } from '../../contracts/index.js';
import { readOptions, type WithSnakeCase } from '../../values/index.js';
import type { AdapterInterface, FormatOptions, LogRecord } from '../adapter.js';
import { FORMAT_TABLE, formatterOf, type Formatter } from '../formats/formatter.js';
import { readLevel } from '../levels.js';
import { Descriptor } from '../outlets/descriptor.js';

type StreamName = 'stdout' | 'stderr';

// A process has one of each, so its adapters share them and their lines stay in order.
const streams: Partial<Record<StreamName, { descriptor: Descriptor; terminal: boolean }>> = {};

function streamOf(name: StreamName): { descriptor: Descriptor; terminal: boolean } {
  return (streams[name] ??= {
    // Touching Node's stream also makes a pipe non-blocking, so that a reader that hangs cannot hang the process.
    terminal: process[name].isTTY === true,
    descriptor: new Descriptor(name, name === 'stdout' ? 1 : 2),
  });
}

/** What `Stdout` and `Stderr` share. */
export abstract class StandardStream implements AdapterInterface {
  /** @internal */
  static readonly optionTable = FORMAT_TABLE;

  readonly level: LogLevel;
  readonly redact: readonly string[] | undefined;
  readonly #format: Formatter;
  #name: StreamName;

  protected constructor(name: 'stdout' | 'stderr', given: unknown) {
    const options = readOptions(name === 'stdout' ? 'Stdout' : 'Stderr', FORMAT_TABLE, given);
    this.level = readLevel(options.level ?? 'info');
    this.redact = options.redact;
    this.#format = formatterOf(options);
    // In a CGI process, stdout carries the answer.
    this.#name = process.env.GATEWAY_INTERFACE ? 'stderr' : name;
  }

  log(record: LogRecord): void {
    const { descriptor, terminal } = streamOf(this.#name);
    descriptor.write(this.#format(record, terminal), record.level);
  }

  /** Writes to stderr from now on, starting with the records of this turn. */
  releaseStdout(): void {
    const batch = this.#name === 'stdout' && streams.stdout?.descriptor.takeBatch();
    this.#name = 'stderr';
    if (batch) streamOf('stderr').descriptor.write(batch, 'info');
  }

  async flush(): Promise<void> {
    await streams[this.#name]?.descriptor.flush();
  }
}

/** Writes to stdout; in a CGI process, to stderr. */
export class Stdout extends StandardStream {
  constructor(options?: WithSnakeCase<FormatOptions>) {
    super('stdout', options);
  }
}

/** Writes to stderr. */
export class Stderr extends StandardStream {
  constructor(options?: WithSnakeCase<FormatOptions>) {
    super('stderr', options);
  }
}
