import type { TypeReference } from '../contracts/index.js';

/**
 * A JSON Schema (2020-12). `{}` takes anything. Named types stand under `$defs` of the outermost schema and are
 * referred to as `#/$defs/Name`.
 */
export type JsonSchema = Readonly<Record<string, unknown>>;

/** A schema from Zod, Valibot, ArkType or any other library that follows Standard Schema, version 1. */
export interface StandardSchema<Output = unknown> {
  readonly '~standard': {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown) => StandardResult<Output> | Promise<StandardResult<Output>>;
  };
}

/** What a Standard Schema says of a value. */
export type StandardResult<Output> =
  | { readonly value: Output; readonly issues?: undefined }
  | {
      readonly issues: readonly {
        readonly message: string;
        readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
      }[];
    };

/** One parameter of a function, a method or a constructor. */
export interface Parameter {
  /** As written in the source. Empty for a destructured parameter. */
  readonly name: string;
  /**
   * - `value`: data, found by its name. `body`, `header`, `cookie`: data from there alone.
   * - `request`, `identity`: supplied by the toolkit. In plain JavaScript the parameter's name says so.
   * - `service`: a class, or an interface with methods; `type` says which.
   * - `unsendable`: no client could send it; `typeText` says what it is.
   */
  readonly role: 'value' | 'body' | 'header' | 'cookie' | 'request' | 'identity' | 'service' | 'unsendable';
  /** Whether it may be left out. It is then passed as `undefined`, so that its default applies. */
  readonly optional: boolean;
  /** `...args`. Its schema is that of the whole list. */
  readonly rest?: boolean;
  /** What it takes, with `default` where that is a literal. `{}` when nothing is known. */
  readonly schema: JsonSchema;
  /** A declared schema that has the last word. `schema` is then its JSON Schema, if it gives one. */
  readonly standard?: StandardSchema;
  /** Gives the argument to pass when it is left out: the default of its Standard Schema. */
  readonly fallback?: () => unknown;
  /** Its declared class or interface, whatever the role. */
  readonly type?: TypeReference;
  /** Its type in words, for messages and listings. */
  readonly typeText?: string;
  /** The entries of a destructured object, each bound like a parameter of its own. */
  readonly properties?: readonly Parameter[];
  readonly description?: string;
}

/** What a function takes and returns. */
export interface Signature {
  readonly parameters: readonly Parameter[];
  /** What it answers with, less `Promise` and `Response`. Absent when unknown. */
  readonly returns?: Answer;
  readonly description?: string;
  readonly deprecated?: boolean;
}

/** The answer of an action. */
export interface Answer {
  /** The body's type. Absent when there is never a body. */
  readonly schema?: JsonSchema;
  /** It may return nothing. */
  readonly empty?: boolean;
  /** It may return a `Response`, and so choose its status. */
  readonly response?: boolean;
  /** It may return bytes or a stream. */
  readonly binary?: boolean;
}

/** What a class takes and offers. */
export interface ClassSignature {
  /** As written in the source, whatever a minifier made of it. */
  readonly name: string;
  readonly description?: string;
  readonly abstract?: boolean;
  /** The names of the interfaces that it or a parent declares that it implements. */
  readonly interfaces?: readonly string[];
  /** The constructor's parameters, inherited if it has no constructor. */
  readonly parameters: readonly Parameter[];
  /**
   * The methods that may be called from outside, inherited ones included. Never `constructor`, an accessor, a name
   * from `Object.prototype`, `_x`, or a `private` or `protected` method.
   */
  readonly methods: ReadonlyMap<string, Signature>;
}

/** How signatures are read. */
export interface ReadOptions {
  /** Forbids falling back on the function's text. */
  readonly requireSignatures?: boolean;
}

/** One bad argument. `name` is its place, such as `issue.labels[2]`. */
export interface Problem {
  name: string;
  message: string;
}

/**
 * Turns what a client sent into an argument. On bad input it adds to `problems`, and its result means nothing. It is
 * never called for an absent value.
 */
export interface Converter {
  /** From a path, query, form, header or command line: a string, an `UploadedFile`, or lists and records of them. */
  fromText(value: unknown, problems: Problem[]): unknown;
  /** From parsed JSON, which is checked and not converted, but for `Date` and `bigint`. */
  fromJson(value: unknown, problems: Problem[]): unknown;
  /** Whether the empty string is a value of this type. If not, an empty optional field counts as absent. */
  readonly takesEmptyText: boolean;
  /** Whether results may be promises, as with a Standard Schema. */
  readonly async: boolean;
}
