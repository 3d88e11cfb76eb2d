import { isSecretKey, MASK, maskUrlPasswords } from '../values/index.js';
import type { ConfigData, ConfigValue } from './types.js';
import { childOf, detailsOf, follow, join, type Node, type Part } from './tree.js';

/** Where an entry is written. */
export interface Origin {
  readonly file: string | undefined;
  /** What the paths in that file are relative to. */
  readonly directory: string;
  readonly line: number;
  readonly column: number;
  readonly environment: string;
}

/** What all the entries of one config share. */
export interface Whole {
  readonly warnings: readonly string[];
  configOf(section: Entry): ConfigValue;
}

/** A node at one path of a resolved tree. Entries are made as they are reached. */
export class Entry {
  readonly node: Node;
  readonly whole: Whole;
  readonly name: string;
  readonly path: string;
  readonly #secretPath: boolean;
  #children: Map<string, Entry> | undefined;
  #value: ConfigValue | undefined;

  constructor(node: Node, whole: Whole, name = '', parent?: Entry) {
    this.node = node;
    this.whole = whole;
    this.name = name;
    this.path = join(parent?.path ?? '', name);
    this.#secretPath = parent !== undefined && (parent.#secretPath || isSecretKey(name));
  }

  get kind(): Node['kind'] {
    return this.node.kind;
  }

  get value(): ConfigValue {
    if (this.kind === 'section') return (this.#value ??= this.whole.configOf(this));
    if (this.kind === 'list') return (this.#value ??= Object.freeze(this.children().map((item) => item.value)));
    return (this.#value ??= this.parts.map((part) => part.text).join(''));
  }

  /** The runs of a text, and what each came from. */
  get parts(): readonly Part[] {
    return this.node.kind === 'text' ? this.node.parts : [];
  }

  get secret(): boolean {
    return this.#secretPath || (this.node.kind === 'text' && this.node.secret === true);
  }

  /** Whether it lacks something that `Config.check` has reported. */
  get unresolved(): boolean {
    return this.node.kind === 'text' && this.node.unresolved === true;
  }

  get origin(): Origin | undefined {
    if (!this.node.place) return undefined;
    const { source, offset, environment } = this.node.place;
    return { file: source.file, directory: source.directory, ...source.position(offset), environment: environment! };
  }

  /** The names of a section's entries, or of a list's items, in order. */
  names(): Iterable<string> {
    const { node } = this;
    if (node.kind === 'section') return node.entries.keys();
    return node.kind === 'list' ? node.items.map((_, index) => String(index)) : [];
  }

  child(name: string): Entry | undefined {
    let entry = this.#children?.get(name);
    if (entry) return entry;
    const node = childOf(this.node, name);
    if (node) (this.#children ??= new Map()).set(name, (entry = new Entry(node, this.whole, name, this)));
    return entry;
  }

  children(): Entry[] {
    return Array.from(this.names(), (name) => this.child(name)!);
  }

  /** The entry as a list: a single one is a list of one, and an empty element a list of none. */
  items(): Entry[] {
    if (this.kind === 'list') return this.children();
    return this.kind === 'text' && this.value === '' ? [] : [this];
  }

  /** A section's entries with each list spread over the places where its name was first written. */
  sequence(): Entry[] {
    const order = (this.node.kind === 'section' && this.node.order) || [...this.names()];
    const last = new Map(order.map((name, index) => [name, index]));
    const taken = new Map<string, number>();
    return order.flatMap((name, index) => {
      const [entry, from] = [this.child(name)!, taken.get(name) ?? 0];
      taken.set(name, from + 1);
      if (entry.kind !== 'list') return from === 0 ? entry : [];
      return index === last.get(name) ? entry.children().slice(from) : (entry.child(String(from)) ?? []);
    });
  }

  find(path: string): Entry | undefined {
    return follow<Entry>(this, path, (parent, name) => parent.child(name));
  }

  toJSON(): ConfigData {
    return this.#data((text) => text.value as string);
  }

  /** Like `toJSON`, with no secret in it. */
  masked(): ConfigData {
    return this.#data((text) => (text.secret ? MASK : maskUrlPasswords(text.value as string)));
  }

  /** The details of an error about this entry: its file, line and column, and the line itself. */
  details(): { at?: string; line?: string } {
    const { at, line } = detailsOf(this.node.place);
    // What is secret only under the name of its heir is not masked where it is written.
    return this.#secretPath && !(this.node.kind === 'text' && this.node.secret) ? { at } : { at, line };
  }

  #data(show: (text: Entry) => string): ConfigData {
    if (this.kind === 'text') return show(this);
    if (this.kind === 'list') return this.children().map((item) => item.#data(show));
    return Object.fromEntries(this.children().map((entry) => [entry.name, entry.#data(show)]));
  }
}
