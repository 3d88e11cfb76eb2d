import { MicroError } from '../contracts/index.js';
import { isSecretKey } from '../values/index.js';
import { type Element, readElements } from './elements.js';
import type { Source } from './source.js';
import { join, type Link, type Node, type Place, type Section } from './tree.js';

/** Reads a document in the format of version 1: its environments, by name, with nothing resolved. */
export function readEnvironments(source: Source): Map<string, Section> {
  const root = readElements(source);
  const environments = new Map<string, Section>();
  if (root.parts.length > 0) throw invalid(source, root, `<${root.name}> holds text outside any environment.`);
  for (const element of root.children) {
    if (element.attribute) {
      if (element.name === 'version') checkVersion(source, element);
      continue;
    }
    const earlier = environments.get(element.name)?.place;
    if (earlier) {
      const { line } = source.position(earlier.offset);
      throw invalid(source, element, `the environment "${element.name}" is already defined on line ${line}.`);
    }
    environments.set(element.name, readEnvironment(source, element));
  }
  return environments;
}

function readEnvironment(source: Source, top: Element): Section {
  const placeOf = ({ offset }: Element): Place => ({ source, offset, environment: top.name });

  function read(element: Element, path: string, secret: boolean): Node {
    const place = placeOf(element);
    const { parts } = element;
    let inherits: Link | undefined;
    const own: Element[] = [];
    for (const child of element.children) {
      if (child.name === 'inherits') {
        if (inherits || child.children.length > 0) throw invalid(source, child, 'inherits takes a single path.');
        inherits = { target: textOf(child), holder: path, place: placeOf(child) };
      } else if (!child.attribute || !/^xmlns(:|$)/.test(child.name)) own.push(child);
    }
    if (own.length === 0 && element !== top && (parts.length > 0 || !inherits)) {
      return { kind: 'text', parts, secret, place, inherits };
    }
    if (parts.length > 0) own.push({ ...element, name: 'value', children: [] });

    const entries = new Map<string, Node>();
    for (const child of own) {
      const node = read(child, join(path, child.name), secret || isSecretKey(child.name));
      const earlier = entries.get(child.name);
      if (earlier?.kind === 'list') (earlier.items as Node[]).push(node);
      else entries.set(child.name, earlier ? { kind: 'list', items: [earlier, node], place: earlier.place } : node);
    }
    const order = own.length > entries.size ? own.map(({ name }) => name) : undefined;
    return { kind: 'section', entries, order, place, inherits };
  }

  return read(top, '', false) as Section;
}

function checkVersion(source: Source, attribute: Element): void {
  const version = textOf(attribute);
  if (/^1(\.\d+)*$/.test(version)) return;
  throw new MicroError('CONFIG_UNKNOWN_VERSION', `the format version ${JSON.stringify(version)} is not known.`, {
    details: { ...source.details(attribute.offset), fix: 'write version="1.0", or upgrade micro-toolkit' },
  });
}

function textOf(element: Element): string {
  return element.parts.map((part) => part.text).join('');
}

function invalid(source: Source, element: Element, summary: string): MicroError {
  return new MicroError('CONFIG_INVALID', summary, { details: source.details(element.offset) });
}
