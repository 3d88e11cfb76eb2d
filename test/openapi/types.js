import fc from 'fast-check';

// A generated type is `{ text, values }`: its TypeScript, and an arbitrary of JSON values that are of it.

const leaf = (text, values) => ({ text, values });
const oneOf = (text, ...values) => leaf(text, fc.constantFrom(...values));

const PRELUDE = `
import type { Body, Int } from 'micro-toolkit';
enum Colour { Red = 'red', Green = 'green' }
enum Level { Low = 1, High = 3 }
/** @minimum 1
 * @exclusiveMaximum 10 */
type Digit = number;
/** @multipleOf 5 */
type Five = Int;
/** @minLength 2
 * @maxLength 3 */
type Short = string;
/** @pattern ^[a-c]+$ */
type Word = string;
/** @format uuid */
type Uuid = string;
/** @minItems 1
 * @maxItems 2
 * @uniqueItems */
type Few = number[];
interface Tree { size: number; trees?: Tree[] }
interface Page<T> { items: T[]; next: string | null }
`;

/** Types that have one spelling as text. */
export const SCALARS = [
  oneOf('string', '', 'a', '1'),
  oneOf('number', 0, -1.5, 1e21),
  oneOf('Int', 0, -7, Number.MAX_SAFE_INTEGER),
  oneOf('bigint', 5, '-9007199254740993'),
  oneOf('Date', '2024-02-29', '2024-01-31T23:59:59.5+01:00'),
  oneOf("('a' | 'b' | 2)", 'a', 'b', 2),
  oneOf('Colour', 'red', 'green'),
  oneOf('Level', 1, 3),
  oneOf('Digit', 1, 9.5),
  oneOf('Five', -5, 10),
  oneOf('Short', 'ab', '😀😀😀'),
  oneOf('Word', 'a', 'cab'),
  oneOf('Uuid', '123e4567-e89b-12d3-a456-426614174000'),
];

const LEAVES = [
  ...SCALARS,
  oneOf('boolean', true, false),
  oneOf('true', true),
  oneOf('null', null),
  oneOf('Few', [1], [1, 2]),
  oneOf('Tree', { size: 1 }, { size: 1, trees: [{ size: 2, trees: [] }] }),
];

/** Values near the edges of those types. */
export const EDGES = [
  ...LEAVES.flatMap(({ values }) => fc.sample(values, { seed: 1, numRuns: 6 })),
  ...[
    0.5,
    2 ** 53,
    10,
    7,
    'abcd',
    '😀',
    'd',
    'Red',
    '1.5',
    '12abc',
    '0x10',
    'true',
    [],
    {},
    [1, 1],
    [1, 2, 3],
    { a: 1 },
  ],
  ...['2023-02-29', '2024-13-01', '2024-01-31T24:00:00Z', '2024-01-31T10:00:00', '123e4567-e89b-12d3-a456'],
];

/** `count` types, and the declarations that they need. */
export function generateTypes(count, seed) {
  const declarations = [PRELUDE];
  const list = (type) => fc.array(type.values, { maxLength: 2 });
  const object = ([a, b], required) => fc.record({ a: a.values, b: b.values }, { requiredKeys: required });
  const named = ([a, b]) => {
    declarations.push(`interface Shape${declarations.length} { a: ${a.text}; b?: ${b.text} }`);
    return `Shape${declarations.length - 1}`;
  };
  const forms = [
    ([a]) => leaf(`${a.text}[]`, list(a)),
    ([a, b]) => leaf(`(${a.text} | ${b.text})`, fc.oneof(a.values, b.values)),
    ([a, b]) => leaf(`[${a.text}, ${b.text}]`, fc.tuple(a.values, b.values)),
    ([a, b]) => leaf(`[${a.text}, ${b.text}?]`, fc.oneof(fc.tuple(a.values), fc.tuple(a.values, b.values))),
    ([a, b]) =>
      leaf(
        `[${a.text}, ...${b.text}[]]`,
        fc.tuple(a.values, list(b)).map(([head, rest]) => [head, ...rest]),
      ),
    ([a]) => leaf(`Record<string, ${a.text}>`, fc.dictionary(fc.constantFrom('a', 'x', 'y'), a.values)),
    ([a]) => leaf(`Page<${a.text}>`, fc.record({ items: list(a), next: fc.constantFrom('n', null) })),
    (two) => leaf(`({ a: ${two[0].text} } & { b: ${two[1].text} })`, object(two, ['a', 'b'])),
    (two) => leaf(named(two), object(two, ['a'])),
    (two) => leaf(`Partial<${named(two)}>`, object(two, [])),
    (two) => leaf(`Required<${named(two)}>`, object(two, ['a', 'b'])),
    (two) => leaf(`Omit<${named(two)}, 'a'>`, fc.record({ b: two[1].values }, { requiredKeys: [] })),
    (two) =>
      leaf(
        `({ kind: 'a'; a: ${two[0].text} } | { kind: 'b'; b: ${two[1].text} })`,
        fc.oneof(...['a', 'b'].map((kind, at) => fc.record({ kind: fc.constant(kind), [kind]: two[at].values }))),
      ),
  ];
  const leaves = fc.constantFrom(...LEAVES);
  const over = (inner) => fc.tuple(fc.constantFrom(...forms), inner, inner).map(([form, ...two]) => form(two));
  const shallow = fc.oneof(leaves, over(leaves));
  const types = fc.sample(fc.oneof(over(shallow), over(fc.oneof(shallow, over(shallow)))), { seed, numRuns: count });
  return { types: [...LEAVES, ...types], declarations: declarations.join('\n') };
}

/** A value with the part that `steps` lead to replaced, or removed if `replacement` is undefined. */
export function changed(value, [step, ...steps], replacement) {
  if (step === undefined || typeof value !== 'object' || value === null) return replacement;
  const copy = Array.isArray(value) ? [...value] : { ...value };
  const keys = [...Object.keys(value), Array.isArray(value) ? value.length : 'z'];
  const key = keys[step % keys.length];
  copy[key] = changed(value[key], steps, replacement);
  return Array.isArray(copy) ? copy.filter((item) => item !== undefined) : copy;
}
