import { MicroError } from '../contracts/index.js';
import { isSecretKey, replaceVariables, type Variable } from '../values/index.js';
import { decode, markedEncoding, readFile } from './files.js';
import type { Findings } from './inheritance.js';
import { detailsOf, type Part, type Place, type Text } from './tree.js';

/** Marks where a variable stood. No XML text can hold it. */
const GAP = '\0';
const OPENING = /\{(?:ENV|FILE)\(/;

/** Replaces `{ENV(…)}` and `{FILE(…)}`, once for each place where one is written. */
export class Variables {
  readonly #findings: Findings;
  readonly #replaced = new Map<Text['parts'], Text>();
  readonly #files = new Map<string, string>();

  constructor(findings: Findings) {
    this.#findings = findings;
  }

  replace(node: Text): Text {
    if (!node.parts.some((part) => part.from === 'text' && OPENING.test(part.text))) return node;
    let replaced = this.#replaced.get(node.parts);
    if (!replaced) this.#replaced.set(node.parts, (replaced = this.#fill(node)));
    return replaced;
  }

  #fill(node: Text): Text {
    let { secret, unresolved } = node;
    const parts = node.parts.flatMap((part): Part[] => {
      if (part.from !== 'text') return [part];
      const values: Part[] = [];
      const around = replaceVariables(part.text, (variable, written) => {
        secret ||= variable.kind === 'FILE' || isSecretKey(variable.name);
        let text = '';
        try {
          text = this.#read(variable, written, node.place!);
        } catch (error) {
          if (!(error instanceof MicroError)) throw error;
          this.#findings.problem(error);
          unresolved = true;
        }
        values.push({ text, from: variable.kind === 'ENV' ? 'env' : 'file' });
        return GAP;
      });
      return around
        .split(GAP)
        .flatMap((text, index): Part[] => [{ text, from: 'text' }, ...values.slice(index, index + 1)])
        .filter(({ text, from }) => text !== '' || from !== 'text');
    });
    return { ...node, parts, secret, unresolved };
  }

  #read(variable: Variable, written: string, place: Place): string {
    if (OPENING.test(written.slice(1))) {
      throw new MicroError('CONFIG_INVALID', 'a variable cannot stand inside another.', { details: detailsOf(place) });
    }
    if (variable.kind === 'FILE') return this.#readFile(variable.path, place);
    const { name, fallback } = variable;
    const value = Object.hasOwn(process.env, name) ? process.env[name] : fallback;
    if (value !== undefined) return value;
    throw new MicroError('CONFIG_UNSET_VARIABLE', `the environment variable ${name} is not set.`, {
      details: { ...detailsOf(place), fix: `set it, or give a default: {ENV(${name},default)}` },
    });
  }

  #readFile(path: string, place: Place): string {
    const file = process.getBuiltinModule('node:path').resolve(place.source.directory, path);
    let text = this.#files.get(file);
    if (text !== undefined) return text;
    const bytes = readFile(file, () => detailsOf(place));
    text = decode(bytes, markedEncoding(bytes) ?? 'utf-8')?.replace(/\r?\n$/, '');
    if (text === undefined) {
      throw new MicroError('CONFIG_ENCODING', `${file} is not text in UTF-8 or UTF-16.`, {
        details: { ...detailsOf(place), fix: 'save it as UTF-8, and binary data as base64' },
      });
    }
    this.#files.set(file, text);
    return text;
  }
}
