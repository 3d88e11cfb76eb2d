import type { OptionKind } from '../../values/index.js';

/**
 * What an entry may hold. Besides the kinds of an option, where a `function` is `module#Export` or `service@method`:
 * - `path`: a file or folder, relative to the XML file.
 * - `modules`: a folder of modules, in the sources or in the build.
 * - `class`: a built-in name, a service's name, or `module#Export`.
 * - `classes`: any number of those.
 * - `functions`: functions by name.
 * - `handler`: a function, or the path of a route.
 * - `member`: a function, or the name of a static method.
 * - `arguments`: any data, in which only text that was written in the file may name a service.
 */
export type Shape =
  OptionKind | 'path' | 'modules' | 'class' | 'classes' | 'functions' | 'handler' | 'member' | 'arguments' | Group;

/** The entries of an element, by their camelCase names. */
export type Keys = Readonly<Record<string, Shape>>;

/** An element with attributes or children. These descriptions drive both the reader and the XML Schema. */
export interface Group {
  /** What an editor shows of it. */
  readonly about?: string;
  readonly keys: Keys;
  /** It must have at least one of these keys. */
  readonly needs?: readonly string[];
  /** The forms that it may take. The first that it has a needed key of is the one, or else the last. */
  readonly forms?: readonly { readonly needs: readonly string[]; readonly keys: Keys }[];
  /** What its other children are. They may have any name; `name` is the one that editors know. */
  readonly entries?: { readonly name: string; readonly shape: Group };
  /** The built-in names of its `class`, each with the keys of its `config`. */
  readonly builtIns?: Readonly<Record<string, Keys>>;
  /** The built-in name that a `class` spells, where there are more spellings than camelCase and snake_case. */
  readonly spelling?: (written: string) => string | undefined;
}

export function isGroup(shape: Shape): shape is Group {
  return typeof shape === 'object' && 'keys' in shape && !Array.isArray(shape);
}

/** A table of options, less those that only code can give. */
export function without(keys: Keys, ...names: string[]): Keys {
  return Object.fromEntries(Object.entries(keys).filter(([name]) => !names.includes(name)));
}

/** A key as the manual writes it in XML. */
export function snakeCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}
