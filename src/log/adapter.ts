import type { LogContext, LogLevel } from '../contracts/index.js';

/** What an adapter is given. Adapters share a record, so none may change it. */
export interface LogRecord {
  /** Milliseconds since 1970. */
  readonly time: number;
  readonly level: LogLevel;
  /** With each `{key}` filled. */
  readonly message: string;
  /** A masked and bounded copy, which holds only what JSON can. */
  readonly context: Readonly<LogContext>;
}

/** Where records go. Whatever a method throws or rejects with is reported on stderr, and disturbs nothing else. */
export interface AdapterInterface {
  /** The least severe level that it takes, unless its entry's `config` has one. Every level when absent. */
  readonly level?: LogLevel | number | undefined;
  /** The words that mark a key as secret, unless its entry's `config` has them. */
  readonly redact?: readonly string[] | undefined;
  log(record: LogRecord): unknown;
  flush?(): unknown;
  close?(): unknown;
  /** Opens its file again, after the file has been moved. */
  reopen?(): void;
  /** Stops writing to stdout, which carries an answer. */
  releaseStdout?(): void;
}

/** The options of every adapter. */
export interface AdapterOptions {
  /** A name or a number. The adapter gets that level and the more severe ones. */
  level?: LogLevel | number | (string & {});
  /** A key that contains one of these words, in any case, is masked. They replace the default words. */
  redact?: string | readonly string[];
}

/** The options of an adapter that writes lines. */
export interface FormatOptions extends AdapterOptions {
  /** `json` (the default), `pretty`, or a text with placeholders such as `{date} {level} {message}`. */
  format?: string;
  /** PHP's `date()` letters, for `{date}`. */
  dateFormat?: string;
  /** An IANA name such as `Europe/Zurich`, for `{date}`. The process's own by default. */
  timezone?: string;
}
