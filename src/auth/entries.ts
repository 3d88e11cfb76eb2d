/** The entries of a record, a `Map` or a `Config`, or nothing for any other value. An empty XML element has none. */
export function entriesOf(value: unknown): [string, unknown][] | undefined {
  if (value === '') return [];
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return undefined;
  return Symbol.iterator in value ? [...(value as Iterable<[string, unknown]>)] : Object.entries(value);
}
