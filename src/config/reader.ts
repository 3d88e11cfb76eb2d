import { MicroError } from '../contracts/index.js';
import { readBoolean, readBytes, readDuration, readInteger, readNumber } from '../values/index.js';
import { Entry } from './entry.js';
import { treeOf } from './plain.js';
import { resolve } from './resolve.js';
import { holdsSecret, parseWith } from './schema.js';
import { join } from './tree.js';
import { missing, readText } from './typed.js';
import type { ConfigData, ConfigSchema, ConfigValue, ConfigExplanation } from './types.js';
import { Xml } from './xml.js';

/**
 * The class behind the public `Config`, and of the same name, by which a container knows it. Its methods take a dotted
 * path, in which a list's items go by their index.
 */
export class Config {
  readonly #entry: Entry;

  constructor(source: object = {}) {
    const entry = (this.#entry = source instanceof Entry ? source : Config.#load(source));
    for (const name of entry.names()) {
      if (name in this) continue;
      Object.defineProperty(this, name, { enumerable: true, get: () => entry.child(name)!.value });
    }
    Object.freeze(this);
  }

  static #load(source: object, problems?: MicroError[]): Entry {
    const warnings: string[] = [];
    const problem = (error: MicroError): void => {
      if (!problems) throw error;
      problems.push(error);
    };
    const tree =
      source instanceof Xml
        ? resolve(source.tree(), { problem, warning: (line) => warnings.push(line) })
        : treeOf(source, (value) => (#entry in value ? value.#entry.node : undefined));
    return new Entry(tree, {
      warnings: Object.freeze(warnings),
      configOf: (section) => new Config(section) as ConfigValue,
    });
  }

  /** @internal */
  static entryOf(config: Config): Entry {
    return config.#entry;
  }

  /** @internal */
  static check(xml: Xml): { config: Config; problems: MicroError[] } {
    const problems: MicroError[] = [];
    return { config: new Config(Config.#load(xml, problems)), problems };
  }

  /** One line for each `inherits` that led nowhere and was passed over. */
  get warnings(): readonly string[] {
    return this.#entry.whole.warnings;
  }

  /** The value at a path, or else the fallback. */
  get<Fallback = undefined>(path: string, fallback?: Fallback): ConfigValue | Fallback {
    return this.#entry.find(path)?.value ?? (fallback as Fallback);
  }

  /** Whether there is an entry at a path, even an empty one. */
  has(path: string): boolean {
    return this.#entry.find(path) !== undefined;
  }

  /** The text at a path. Like every typed getter, it throws for an absent entry unless it has a fallback. */
  getString(path: string, fallback?: string): string {
    return this.#read(path, fallback, 'text', (text) => text);
  }

  /** A safe integer, written in decimal digits. */
  getInt(path: string, fallback?: number): number {
    return this.#read(path, fallback, 'a whole number', readInteger);
  }

  /** A decimal number. */
  getFloat(path: string, fallback?: number): number {
    return this.#read(path, fallback, 'a number', readNumber);
  }

  /** Reads `1/0`, `true/false`, `yes/no` and `on/off`, in any case. */
  getBool(path: string, fallback?: boolean): boolean {
    return this.#read(path, fallback, 'one of 1/0, true/false, yes/no, on/off', readBoolean);
  }

  /** A duration such as `30s`, in milliseconds. */
  getDuration(path: string, fallback?: number | string): number {
    return this.#read(path, fallback, 'a duration such as 30s', readDuration);
  }

  /** A size such as `1MiB`, in bytes. */
  getBytes(path: string, fallback?: number | string): number {
    return this.#read(path, fallback, 'a size such as 1MiB', readBytes);
  }

  /** Repeated siblings. A single entry is a list of one, and an empty element a list of none. */
  getList(path: string, fallback?: readonly ConfigValue[]): readonly ConfigValue[] {
    const items = this.#entry.find(path)?.items();
    return items?.map((item) => item.value) ?? fallback ?? missing(this.#entry, path);
  }

  /** Checks the entries against a Standard Schema, and returns its output. */
  parse<Output>(schema: ConfigSchema<Output>): Output {
    return parseWith(schema, this.#entry);
  }

  /** The value at a path, and the file, line and environment that it came from. */
  explain(path: string): ConfigExplanation | undefined {
    const entry = this.#entry.find(path);
    if (!entry) return undefined;
    const { file, line, column, environment } = entry.origin ?? {};
    return { value: entry.value, secret: holdsSecret(entry), file, line, column, environment };
  }

  /** A copy as plain objects, lists and strings, secrets included. */
  toJSON(): { [name: string]: ConfigData } {
    return this.#entry.toJSON() as { [name: string]: ConfigData };
  }

  /** Each entry's name and value, in document order. */
  *[Symbol.iterator](): IterableIterator<[name: string, value: ConfigValue]> {
    for (const { name, value } of this.#entry.children()) yield [name, value];
  }

  /**
   * What `console.log` shows.
   * @internal
   */
  [Symbol.for('nodejs.util.inspect.custom')](): ConfigData {
    return this.#entry.masked();
  }

  #read<T>(path: string, fallback: T | string | undefined, expected: string, read: (text: string) => T | undefined): T {
    const entry = this.#entry.find(path);
    if (entry) return readText(entry, expected, read);
    if (typeof fallback !== 'string') return fallback ?? missing(this.#entry, path);
    const value = read(fallback);
    if (value !== undefined) return value;
    const name = join(this.#entry.path, path);
    throw new MicroError('CONFIG_WRONG_TYPE', `the fallback for "${name}" must be ${expected}.`);
  }
}
