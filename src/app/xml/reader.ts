import type { Entry } from '../../config/index.js';
import { MicroError } from '../../contracts/index.js';
import { camelCase, nearest, suggest } from '../../values/index.js';
import { isUnresolved, readLeaf, type Names } from './leaves.js';
import type { Problems } from './problems.js';
import { isGroup, snakeCase, type Group, type Keys, type Shape } from './shape.js';

/** An element that has been checked, is switched on, and has had its modules imported. */
export interface Setting {
  readonly entry: Entry;
  /** Its element's name. A repeated one has its index too, as in `route.1`. */
  readonly name: string;
  /** By camelCase name. A nested group is a record, or a list of settings if it has named entries. */
  readonly values: Readonly<Record<string, unknown>>;
  /** Where each of the values is written. */
  readonly places: Readonly<Record<string, Entry>>;
  readonly entries: readonly Setting[];
  /** The built-in that its `class` names. */
  readonly builtIn: string | undefined;
  /** False if it is incomplete, because of a problem that has been recorded. */
  readonly sound: boolean;
}

const FAILED = Symbol('failed');

/** Holds the toolkit's sections to their descriptions. It goes on past a problem, to find the others. */
export class Reader {
  constructor(
    private readonly problems: Problems,
    private readonly names: Names,
  ) {}

  /** Reads an element. One that is switched off gives nothing: its names are checked, and its values are not. */
  async read(entry: Entry, group: Group, name = entry.name, active = true): Promise<Setting | undefined> {
    const { places, named, isClean } = this.#sort(entry, group);
    const { enabled, ...written } = places;
    const isEnabled = enabled ? await this.#value(enabled, 'boolean', group, true) : true;
    active &&= isEnabled !== false;
    let sound = isClean && isEnabled !== FAILED;

    const builtIn = builtInOf(places.class, group);
    const keys: Keys = builtIn ? { ...group.keys, config: { keys: group.builtIns![builtIn]! } } : group.keys;
    const values: Record<string, unknown> = {};
    for (const [key, place] of Object.entries(written)) {
      const value = key === 'class' && builtIn ? undefined : await this.#value(place, keys[key]!, group, active);
      if (value === FAILED) sound = false;
      else if (value !== undefined) values[key] = value;
    }

    const entries: Setting[] = [];
    for (const child of named) {
      const setting = await this.read(child, group.entries!.shape, child.path.slice(entry.path.length + 1), active);
      if (setting) entries.push(setting);
    }
    if (!active) return undefined;
    const lack = sound && !builtIn ? lackOf(values, group) : undefined;
    if (lack) sound = this.#refuse(entry, lack);
    return { entry, name, values, places, entries, builtIn, sound };
  }

  /** Tells an element's keys from its named entries, and reports whatever is neither. */
  #sort(entry: Entry, group: Group): { places: Record<string, Entry>; named: Entry[]; isClean: boolean } {
    const places: Record<string, Entry> = {};
    if (entry.kind === 'list')
      return { places, named: [], isClean: this.#refuse(entry.items()[1]!, 'is written twice', entry) };
    if (entry.kind === 'text') {
      const isClean =
        !entry.unresolved && (entry.value === '' || this.#refuse(entry, 'takes attributes or elements, not text'));
      return { places, named: [], isClean };
    }
    let isClean = true;
    const named = new Set<Entry>();
    for (const child of entry.children()) {
      if (child.name.startsWith('xsi:')) continue;
      const key = camelCase(child.name);
      const isKey = Object.hasOwn(group.keys, key);
      // A named entry may be called like one of its section's keys, which hold only text.
      const hasContent = child.items().some(({ kind }) => kind === 'section');
      if (group.entries && (hasContent || (!isKey && child.value === ''))) {
        for (const item of child.kind === 'list' ? child.items() : [child]) named.add(item);
      } else if (isKey) places[key] = child;
      else isClean = this.#unknown(child, entry, group);
    }
    return { places, named: named.size > 0 ? entry.sequence().filter((child) => named.has(child)) : [], isClean };
  }

  async #value(entry: Entry, shape: Shape, holder: Group, active: boolean): Promise<unknown> {
    if (isGroup(shape)) {
      const setting = await this.read(entry, shape, entry.name, active);
      if (setting && ![setting, ...setting.entries].every(({ sound }) => sound)) return FAILED;
      return shape.entries ? setting?.entries : setting?.values;
    }
    if (isUnresolved(entry)) return FAILED;
    try {
      return active ? await readLeaf(entry, shape, holder, this.names) : undefined;
    } catch (error) {
      this.problems.add(error, entry);
      return FAILED;
    }
  }

  #unknown(child: Entry, parent: Entry, group: Group): false {
    const keys = Object.keys(group.keys);
    const known = /[A-Z]/.test(child.name) ? keys : keys.map(snakeCase);
    const example = group.entries && `an entry is an element with attributes: <${child.name} class="…"/>`;
    const fix = example && !nearest(child.name, known) ? example : suggest(child.name, known);
    const summary = `${parent.path} has no entry "${child.name}".`;
    this.problems.add(new MicroError('APP_UNKNOWN_ENTRY', summary, { details: { fix } }), child);
    return false;
  }

  #refuse(place: Entry, reason: string, { path } = place): false {
    this.problems.add(new MicroError('APP_INVALID_ENTRY', `${path} ${reason}.`), place);
    return false;
  }
}

/** What is wrong with the set of keys that an element has, in words. */
function lackOf(values: Record<string, unknown>, { needs, forms }: Group): string | undefined {
  const has = (key: string): boolean => key in values;
  const quoted = (keys: readonly string[], word: string): string =>
    keys.map((key) => `"${snakeCase(key)}"`).join(` ${word} `);
  if (needs && !needs.some(has)) return `needs ${quoted(needs, 'or')}`;
  const form = forms?.find((candidate) => candidate.needs.some(has)) ?? forms?.at(-1);
  if (!form) return undefined;
  if (!form.needs.every(has))
    return `needs ${quoted(
      form.needs.filter((key) => !has(key)),
      'and',
    )}`;
  const strays = Object.keys(values).filter((key) => !(key in form.keys));
  return strays.length > 0 ? `has ${quoted(form.needs, 'and')}, and so cannot have ${quoted(strays, 'or')}` : undefined;
}

function builtInOf(entry: Entry | undefined, { builtIns = {}, spelling = camelCase }: Group): string | undefined {
  const name = typeof entry?.value === 'string' ? spelling(entry.value) : undefined;
  return name !== undefined && Object.hasOwn(builtIns, name) ? name : undefined;
}
