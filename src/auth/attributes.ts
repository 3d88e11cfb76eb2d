import { MicroError } from '../contracts/index.js';
import { readBoolean, readInteger, readOptions } from '../values/index.js';
import { entriesOf } from './entries.js';

/** The attributes of an identity, by their new names: where each comes from (`attr`), and its type. */
export type AttributeMap = Readonly<
  Record<string, string | { attr?: string; type?: 'string' | 'int' | 'bool' | 'array' }>
>;

type Attributes = Readonly<Record<string, unknown>>;

const RULE = { attr: 'string', type: ['string', 'int', 'bool', 'array'] } as const;
const READERS = { string: (text: string) => text, int: readInteger, bool: readBoolean };

/** A checked `attributeMap`. */
export interface AttributeMapper {
  /** The attributes that it reads. */
  readonly sources: readonly string[];
  /** Keeps, renames and types what the map names. With no map, it keeps everything. */
  apply(attributes: Attributes): Attributes;
}

/** Checks an `attributeMap`. `find` looks one attribute up. */
export function readAttributeMap(given: unknown, find = findAttribute): AttributeMapper {
  if (given === undefined) return { sources: [], apply: (attributes) => attributes };
  const entries = entriesOf(given);
  if (!entries) throw new MicroError('OPTION_INVALID', 'the option "attributeMap" must be an object of named values.');
  const rules = entries.map(([name, rule]) => {
    const { attr, type } = readOptions(
      `the attribute "${name}"`,
      RULE,
      typeof rule === 'string' ? { attr: rule } : rule,
    );
    return { name, attr: attr || name, type: type ?? 'string' };
  });

  function apply(attributes: Attributes): Attributes {
    const mapped = rules.flatMap(({ name, attr, type }): [string, unknown][] => {
      const values = [find(attributes, attr) ?? []].flat();
      if (type === 'array') return [[name, values]];
      if (values.length === 0) return [];
      const value = typeof values[0] === 'object' ? undefined : READERS[type](String(values[0]));
      if (value !== undefined) return [[name, value]];
      // Leaving it out could grant what it was meant to deny.
      throw new MicroError('AUTH_ATTRIBUTE_INVALID', `an account's "${attr}" cannot be read as ${type}.`);
    });
    return Object.fromEntries(mapped);
  }
  return { sources: rules.map(({ attr }) => attr), apply };
}

/** An attribute by its name or, failing that, by a dotted path such as `realm_access.roles`. */
export function findAttribute(attributes: Attributes, name: string): unknown {
  const own = (holder: unknown, key: string): unknown =>
    typeof holder === 'object' && holder !== null && Object.hasOwn(holder, key)
      ? (holder as Attributes)[key]
      : undefined;
  return own(attributes, name) ?? name.split('.').reduce(own, attributes);
}
