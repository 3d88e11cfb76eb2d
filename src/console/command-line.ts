import type { Problem } from '../signature/index.js';
import { dashCase, readBoolean, suggest } from '../values/index.js';
import type { Input } from './inputs.js';

/** What the words after a command's name say. */
export interface CommandLine {
  readonly texts: ReadonlyMap<Input, readonly string[]>;
  readonly problems: Problem[];
  readonly help: boolean;
}

/** Whether a word asks for help. */
export function isHelp(word: string | undefined): boolean {
  return word === '--help' || word === '-h';
}

/** Reads `name=value`, `--name=value`, `--name value`, and for a boolean `--name` and `--no-name`. */
export function readCommandLine(words: readonly string[], inputs: readonly Input[]): CommandLine {
  const known = new Map(inputs.map((input) => [dashCase(input.name), input]));
  const texts = new Map<Input, string[]>();
  const problems: Problem[] = [];
  const give = (input: Input, text: string): unknown => texts.get(input)?.push(text) ?? texts.set(input, [text]);
  let help = false;

  for (let index = 0; index < words.length; index++) {
    const word = words[index]!;
    // Package managers differ on whether they pass a `--` on.
    if (word === '--') continue;
    if (isHelp(word)) {
      help = true;
      continue;
    }
    const dashed = word.startsWith('--');
    const sign = word.indexOf('=');
    const name = word.slice(dashed ? 2 : 0, sign < 0 ? undefined : sign);
    const input = known.get(dashCase(name));
    const negated = sign < 0 && name.startsWith('no-') ? known.get(dashCase(name.slice(3))) : undefined;
    const next = words[index + 1]?.startsWith('--') ? undefined : words[index + 1];

    if (sign < 0 && !dashed) problems.push({ name: quote(word), message: 'has no name; write name=value' });
    else if (!input && negated?.flag) give(negated, 'false');
    else if (!input) {
      problems.push({ name: quote(name), message: `is not a parameter; ${suggest(dashCase(name), known.keys())}` });
      if (sign < 0 && next?.includes('=') === false) index++;
    } else if (sign >= 0) give(input, word.slice(sign + 1));
    else if (next !== undefined && (!input.flag || readBoolean(next) !== undefined)) give(input, words[++index]!);
    else if (input.flag) give(input, 'true');
    else problems.push({ name: input.name, message: 'needs a value' });
  }
  return { texts, problems, help };
}

/** A user's word in a message: cut short, and with nothing that a terminal would act on. */
export function quote(word: string): string {
  return printable(JSON.stringify(word.length > 60 ? `${word.slice(0, 60)}…` : word));
}

/** The text with its control characters spelt out. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
