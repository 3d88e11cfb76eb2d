import { MASK } from '../values/index.js';
import { concealSecrets, HIDDEN } from './conceal.js';

/** How much of a long line is shown on either side of a fault. */
const REACH = 100;

/** The text of one XML file. It turns offsets into what a message shows. */
export class Source {
  /** With `\n` for every line end. */
  readonly text: string;
  /** As the user gave it. Absent for a string. */
  readonly file: string | undefined;
  /** What the paths in it are relative to. */
  readonly directory: string;
  #lineStarts: number[] | undefined;
  #concealed: string | undefined;

  constructor(text: string, file?: string) {
    const path = process.getBuiltinModule('node:path');
    this.text = text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
    this.file = file;
    this.directory = path.resolve(path.dirname(file ?? '.'));
  }

  /** Both count from 1. */
  position(offset: number): { line: number; column: number } {
    const starts = (this.#lineStarts ??= [0, ...Array.from(this.text.matchAll(/\n/g), ({ index }) => index + 1)]);
    let [low, high] = [0, starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (starts[middle]! <= offset) low = middle;
      else high = middle;
    }
    return { line: low + 1, column: offset - starts[low]! + 1 };
  }

  /** `file:line:column`. */
  at(offset: number): string {
    const { line, column } = this.position(offset);
    return `${this.file ?? '<string>'}:${line}:${column}`;
  }

  /** The details of an error at `offset`. The line shows no secret. */
  details(offset: number): { at: string; line: string | undefined } {
    const { line, column } = this.position(offset);
    const [start, end] = [offset - column + 1, this.#lineStarts![line] ?? this.text.length];
    const [from, to] = [Math.max(start, offset - REACH), Math.min(end, offset + REACH)];
    const shown = this.#safeText()
      .slice(from, to)
      .trim()
      .replace(new RegExp(`${HIDDEN}+`, 'g'), MASK)
      .replace(/(?!\t)\p{Cc}/gu, '\uFFFD');
    return { at: this.at(offset), line: `${from > start ? '…' : ''}${shown}${to < end ? '…' : ''}` || undefined };
  }

  /** Whether the text at `offset` may be part of a secret, and so must not be quoted. */
  isSecret(offset: number): boolean {
    return this.#safeText()[offset] === HIDDEN;
  }

  #safeText(): string {
    return (this.#concealed ??= concealSecrets(this.text));
  }
}
