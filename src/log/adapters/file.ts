import { messageOf, MicroError, type LogLevel } from '../../contracts/index.js';
import { makeFolder, readOptions, type WithSnakeCase } from '../../values/index.js';
import type { AdapterInterface, FormatOptions, LogRecord } from '../adapter.js';
import { FORMAT_TABLE, formatterOf, type Formatter } from '../formats/formatter.js';
import { readLevel } from '../levels.js';
import { Descriptor } from '../outlets/descriptor.js';

const fs = process.getBuiltinModule('node:fs');
const paths = process.getBuiltinModule('node:path');

const TABLE = { ...FORMAT_TABLE, file: 'string' } as const;

/** The options of `File`. A relative `file` starts from the working directory. */
export type FileOptions = WithSnakeCase<FormatOptions & { file: string }>;

/** Appends to a file, which several processes may share. It creates the file's folder. */
export class File implements AdapterInterface {
  /** @internal */
  static readonly optionTable = TABLE;

  readonly level: LogLevel;
  readonly redact: readonly string[] | undefined;
  readonly #path: string;
  readonly #format: Formatter;
  readonly #descriptor: Descriptor;
  #fd: number | undefined;

  /**
   * Checks the options, and opens nothing.
   * @internal
   */
  static read(given: unknown): { level: LogLevel; redact: string[] | undefined; path: string; format: Formatter } {
    const options = readOptions('File', TABLE, given);
    if (!options.file) {
      const details = { fix: 'set config.file to the path of the log' };
      throw new MicroError('LOG_BAD_OPTION', 'File needs the option "file".', { details });
    }
    const level = readLevel(options.level ?? 'info');
    return { level, redact: options.redact, path: paths.resolve(options.file), format: formatterOf(options) };
  }

  constructor(options: FileOptions) {
    ({ level: this.level, redact: this.redact, path: this.#path, format: this.#format } = File.read(options));
    this.#fd = open(this.#path);
    this.#descriptor = new Descriptor(`the log file ${this.#path}`, this.#fd);
  }

  log(record: LogRecord): void {
    const line = this.#format(record, false);
    if (this.#fd !== undefined) return this.#descriptor.write(line, record.level);
    // A straggler after close() is still kept.
    this.#descriptor.moveTo((this.#fd = open(this.#path)));
    this.#descriptor.write(line, record.level);
    this.#release();
  }

  /** Opens the path again. If that fails, records go on to the file that is open. */
  reopen(): void {
    const old = this.#fd;
    if (old === undefined) return;
    this.#descriptor.moveTo((this.#fd = open(this.#path)));
    fs.closeSync(old);
  }

  flush(): Promise<void> {
    return this.#descriptor.flush();
  }

  async close(): Promise<void> {
    this.#release();
  }

  #release(): void {
    const fd = this.#fd;
    if (fd === undefined) return;
    this.#descriptor.finish();
    this.#fd = undefined;
    fs.closeSync(fd);
  }
}

function open(path: string): number {
  const { O_WRONLY, O_APPEND, O_CREAT, O_NONBLOCK = 0 } = fs.constants;
  try {
    makeFolder(paths.dirname(path));
    // The path may be a named pipe, whose reader must not be able to stop the process.
    return fs.openSync(path, O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK);
  } catch (cause) {
    throw new MicroError('LOG_CANNOT_OPEN', `cannot open the log file ${path}.`, {
      details: { reason: messageOf(cause), fix: 'choose a path that this user may write to' },
      cause,
    });
  }
}
