import { isSecretKey } from '../values/index.js';

/** Stands for each character of a secret. It is no XML character. */
export const HIDDEN = '\uFFFF';

type Range = [start: number, end: number];

/**
 * The text, at the same length, with whatever may be a secret blotted out. It must work on malformed XML, since an
 * unescaped character in a password is a common way to get there. So in doubt it hides more.
 */
export function concealSecrets(text: string): string {
  const ranges = [...elements(text), ...assignments(text), ...urlPasswords(text)].sort((a, b) => a[0] - b[0]);
  let result = '';
  for (const [start, end] of ranges) {
    if (end <= Math.max(start, result.length)) continue;
    result += text.slice(result.length, start);
    result += HIDDEN.repeat(end - result.length);
  }
  return result + text.slice(result.length);
}

/** All that an element with a secret's name holds, and comments that speak of a secret. */
function* elements(text: string): Generator<Range> {
  const opening = /<!--|<([^\s<>/!?]+)/g;
  let unclosed = false;
  for (let match; (match = opening.exec(text));) {
    const [name, start] = [match[1], opening.lastIndex];
    if (name === undefined) {
      opening.lastIndex = search(text, /-->/g, start);
      if (isSecretKey(text.slice(start, opening.lastIndex))) yield [start, opening.lastIndex];
    } else if (isSecretKey(name)) {
      const empty = /(?:\s+[^\s<>=]+\s*=\s*(?:"[^"<]*"|'[^'<]*')){0,100}\s*(?=\/>)/y;
      empty.lastIndex = start;
      let end: number = empty.test(text) ? empty.lastIndex : unclosed ? text.length : closingOf(text, name, start);
      if (end < 0) [end, unclosed] = [search(text, /<\/[^\s<>]+>/g, start), true];
      yield [start + 1, end];
      opening.lastIndex = end;
    }
  }
}

function closingOf(text: string, name: string, from: number): number {
  let end = text.indexOf(`</${name}`, from);
  while (end >= 0 && !/[\s>]/.test(text.charAt(end + name.length + 2))) end = text.indexOf(`</${name}`, end + 1);
  return end;
}

/** What follows a secret's name: as an attribute, in a query, or as a variable's default. */
function* assignments(text: string): Generator<Range> {
  const naming = /\{ENV\((\w+)\s*,|([\p{L}\d_.:-]+)((?:\s*=\s*|\s+(?=["']))(["']?))?/gu;
  for (let match; (match = naming.exec(text));) {
    const [, variable, name, sign, quote] = match;
    if ((variable ?? sign) === undefined || !isSecretKey(variable ?? name!)) continue;
    const start = naming.lastIndex;
    // A quote ends the value only where the tag goes on properly after it.
    const ending = variable ? /\)\}/g : quote ? new RegExp(`${quote}(?=\\s+[\\w:.-]+\\s*=|\\s*/?>)`, 'g') : /\n/g;
    naming.lastIndex = search(text, ending, start);
    yield [start, naming.lastIndex];
  }
}

function* urlPasswords(text: string): Generator<Range> {
  for (const { index, 1: user, 2: rest } of text.matchAll(/(:\/\/[^\s:/]*:)(\S*)/g)) {
    const start = index + user!.length;
    yield [start, start + rest!.lastIndexOf('@')];
  }
}

function search(text: string, pattern: RegExp, from: number): number {
  pattern.lastIndex = from;
  return pattern.exec(text)?.index ?? text.length;
}
