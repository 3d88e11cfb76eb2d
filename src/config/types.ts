import type { Config } from './config.js';

/** What an entry holds: text, a section, or repeated siblings. */
export type ConfigValue = string | Config | readonly ConfigValue[];

/** A config as plain objects, lists and strings. */
export type ConfigData = string | ConfigData[] | { [name: string]: ConfigData };

/** A value and where it is written. A config made from a plain object has no places. */
export interface ConfigExplanation {
  readonly value: ConfigValue;
  /** Whether the value is a secret, or holds a URL with a password, and so must not be shown. */
  readonly secret: boolean;
  readonly file: string | undefined;
  readonly line: number | undefined;
  readonly column: number | undefined;
  readonly environment: string | undefined;
}

/** One thing that a schema finds wrong. */
export interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

type SchemaResult<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

/** A schema from Zod, Valibot, ArkType or any other library that follows Standard Schema. */
export interface ConfigSchema<Output> {
  readonly '~standard': {
    readonly validate: (value: unknown) => SchemaResult<Output> | Promise<SchemaResult<Output>>;
  };
}
