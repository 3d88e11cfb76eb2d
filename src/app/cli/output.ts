import { inspect, styleText } from 'node:util';
import { messageOf, MicroError } from '../../contracts/index.js';
import { StartFailure } from '../process/report.js';

/** The options that every command takes. */
export interface Options {
  readonly config: readonly string[];
  readonly env: string;
  readonly json?: boolean;
  readonly stack?: boolean;
}

/** Prints a command's result: `facts` for a script, or `lines` for a person. */
export function print(options: Options, facts: unknown, lines: () => readonly string[]): void {
  process.stdout.write(`${options.json ? JSON.stringify(facts, null, 2) : lines().join('\n')}\n`);
}

/** Colours `text` if it goes to a terminal. */
export function paint(
  style: 'bold' | 'dim' | 'red' | 'green',
  text: string,
  stream: NodeJS.WriteStream = process.stdout,
): string {
  return stream.isTTY && stream.hasColors() ? styleText(style, text) : text;
}

/** Lines up rows in columns. */
export function columns(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, index) => (widths[index] = Math.max(widths[index] ?? 0, cell.length)));
  return rows.map((row) =>
    row
      .map((cell, index) => cell.padEnd(widths[index]!))
      .join('  ')
      .trimEnd(),
  );
}

/** `text` as one word of a POSIX shell command. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

/** An error, for a script. */
export function factsOf(error: unknown): {
  code?: string;
  message: string;
  details?: Readonly<Record<string, string>>;
} {
  if (!(error instanceof MicroError)) return { message: messageOf(error) };
  return { code: error.code, message: error.summary, details: error.details };
}

/** What is shown of an error that ends a command: one message, and a stack trace only when asked for. */
export function describeFailure(options: Partial<Options>, error: unknown): string {
  if (error instanceof StartFailure) return error.message;
  if (options.stack) return inspect(error);
  return options.json ? JSON.stringify({ error: factsOf(error) }) : messageOf(error);
}
