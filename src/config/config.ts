import type { MicroError } from '../contracts/index.js';
import type { Entry } from './entry.js';
import { Config as Reader } from './reader.js';
import type { ConfigValue } from './types.js';
import type { Xml } from './xml.js';

type Typed<Value> = Value extends readonly (infer Item)[]
  ? readonly Typed<Item>[]
  : Value extends object
    ? Config<Value>
    : Value extends string | undefined
      ? Value
      : string;

type Entries<T> = unknown extends T
  ? { readonly [name: string]: ConfigValue | undefined }
  : { readonly [Name in keyof T as Exclude<Name, keyof Reader>]: Typed<T[Name]> };

/**
 * An immutable tree of settings, read by property or by path. `T` describes its entries.
 * @toolkit Config
 */
export type Config<T = unknown> = Reader & Entries<T>;

/** A class cannot declare properties that depend on its type parameter, so its constructor is typed apart. */
interface ConfigConstructor {
  /** Resolves an `Xml`'s environment, inheritance and variables, or copies a plain object. */
  new <T = unknown>(source?: Xml | object): Config<T>;
  /**
   * The tree behind a config, with its origins.
   * @internal
   */
  entryOf(config: Reader): Entry;
  /**
   * Resolves as far as it can, and returns every problem instead of throwing the first.
   * @internal
   */
  check(xml: Xml): { config: Config; problems: MicroError[] };
}

/** Makes a `Config` from an `Xml` or a plain object. */
export const Config = Reader as unknown as ConfigConstructor;
