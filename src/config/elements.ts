import { MicroError } from '../contracts/index.js';
import { decodeEntities } from './entities.js';
import libraries from './libraries.cjs';
import { MAX_DEPTH } from './limits.js';
import type { Source } from './source.js';
import { checkSyntax, malformed } from './syntax.js';
import type { Part } from './tree.js';

/** An XML element. Its attributes stand first among its children, as elements that hold only text. */
export interface Element {
  readonly name: string;
  readonly offset: number;
  readonly attribute: boolean;
  /** Its own text, trimmed and with entities replaced. */
  readonly parts: readonly Part[];
  readonly children: readonly Element[];
}

/** A node as the parser gives it: one key, which says what it is. */
type Parsed = Record<string, Parsed[] | string> & Record<symbol, { startIndex: number }>;

const ATTRIBUTE = /([ \t\n]+)([^ \t\n=>]+)[ \t\n]*=[ \t\n]*("[^"]*"|'[^']*')|[ \t\n]*\/?>/y;
const NONE: readonly never[] = [];

/** The root element of a document. */
export function readElements(source: Source): Element {
  const text = checkSyntax(source);
  const { XMLParser } = libraries.parser();
  const metadata = XMLParser.getMetaDataSymbol() as symbol;
  const parsed: Parsed[] = new XMLParser({
    preserveOrder: true,
    captureMetaData: true,
    parseTagValue: false,
    trimValues: false,
    processEntities: false,
    ignorePiTags: true,
    cdataPropName: '#cdata',
    jPath: false,
    maxNestedTags: Infinity,
    // The parser refuses or renames `constructor`, `toString` and their kin. It may call this twice for one tag.
    transformTagName: (name) => (name.startsWith('<') ? name : `<${name}`),
  }).parse(text);

  function read(name: string, offset: number, content: Parsed[], depth: number): Element {
    if (depth > MAX_DEPTH) {
      throw new MicroError('CONFIG_TOO_DEEP', `entries nest more than ${MAX_DEPTH} deep.`, {
        details: source.details(offset),
      });
    }
    const children = name === '' ? [] : readAttributes(source, offset + name.length + 1);
    const runs: Part[] = [];
    for (const node of content) {
      const key = Object.keys(node)[0]!;
      const inside = node[key]!;
      if (typeof inside === 'string') {
        runs.push({ text: (runs.at(-1)?.from === 'text' ? runs.pop()!.text : '') + inside, from: 'text' });
      } else if (key === '#cdata') runs.push({ text: inside[0]!['#text'] as string, from: 'cdata' });
      else children.push(read(key.slice(1), node[metadata]!.startIndex, inside, depth + 1));
    }
    return { name, offset, attribute: false, parts: partsOf(runs), children };
  }

  // Depth counts from the environment, which stands below the root and the document.
  const { parts, children } = read('', 0, parsed, -2);
  if (parts.length > 0) throw malformed(source, children[0]!.offset, 'text stands outside the root element.');
  return children[0]!;
}

/** Read here because the parser does not tell where an attribute stands. */
function readAttributes(source: Source, from: number): Element[] {
  const attributes: Element[] = [];
  const names = new Set<string>();
  for (let at = from; ; at = ATTRIBUTE.lastIndex) {
    ATTRIBUTE.lastIndex = at;
    const match = ATTRIBUTE.exec(source.text);
    if (!match || names.has(match[2]!)) throw malformed(source, at, 'an attribute is malformed or repeated.');
    const [, space = '', name, quoted = ''] = match;
    if (name === undefined) return attributes;
    names.add(name);
    const parts = partsOf([{ text: quoted.slice(1, -1), from: 'text' }]);
    attributes.push({ name, offset: at + space.length, attribute: true, parts, children: NONE });
  }
}

/** Trims before it replaces entities, so that `&#32;` is a way to keep a space. */
function partsOf(runs: readonly Part[]): readonly Part[] {
  const parts: Part[] = [];
  for (const [index, run] of runs.entries()) {
    const { text, from } = run;
    let [start, end] = [0, text.length];
    while (index === 0 && start < end && text[start]! <= ' ') start++;
    while (index === runs.length - 1 && start < end && text[end - 1]! <= ' ') end--;
    if (from === 'cdata') parts.push(run);
    else if (start < end) parts.push({ text: decodeEntities(text.slice(start, end)), from });
  }
  return parts.length > 0 ? parts : NONE;
}
