// Writes schema/config.xsd from the descriptions that the toolkit checks XML with. `--print` prints it instead.
import { writeFileSync } from 'node:fs';
import { SECTIONS } from '../src/app/sections/index.ts';
import { isGroup, snakeCase } from '../src/app/xml/shape.ts';

const VARIABLE = String.raw`.*\{(ENV|FILE)\(.*\)\}.*`;
const QUANTITY = String.raw`\d+(\.\d+)? *[a-zA-Z]*`;
const caseless = (word) => word.replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);
const SCALARS = {
  boolean: { words: ['1', '0'], pattern: ['true', 'false', 'yes', 'no', 'on', 'off'].map(caseless).join('|') },
  integer: { pattern: String.raw`[+\-]?\d+` },
  duration: { pattern: QUANTITY },
  bytes: { pattern: QUANTITY },
};

const escaped = (text) => text.replace(/[&<"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const capitalised = (name) => name[0].toUpperCase() + name.slice(1);
const spellingsOf = (key) => [...new Set([snakeCase(key), key])];

/** The lines of one element of the schema. */
function xs(name, attributes = {}, ...children) {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${escaped(value)}"`);
  const lines = children.flat(Infinity).filter(Boolean);
  const tag = `xs:${name}${pairs.join('')}`;
  return lines.length > 0 ? [`<${tag}>`, ...lines.map((line) => `  ${line}`), `</xs:${name}>`] : [`<${tag}/>`];
}

const about = (text) => text && xs('annotation', {}, `<xs:documentation>${escaped(text)}</xs:documentation>`);
const anyChildren = (processContents) =>
  xs('sequence', {}, xs('any', { processContents, minOccurs: '0', maxOccurs: 'unbounded' }));
const anyAttributes = xs('anyAttribute', { processContents: 'skip' });
const restricted = (facets) => xs('simpleType', {}, xs('restriction', { base: 'xs:string' }, facets));

/** The inside of a simple type: one of `words`, a match of `pattern`, or a text with a variable. */
function textOf({ words = [], pattern }) {
  const listed = words.length > 0 && restricted(words.map((value) => xs('enumeration', { value })));
  return xs('union', {}, listed, restricted(xs('pattern', { value: pattern ? `${pattern}|${VARIABLE}` : VARIABLE })));
}

function attributeOf(name, shape, builtIns = []) {
  if (Object.hasOwn(SCALARS, shape)) return xs('attribute', { name, type: shape });
  if (Array.isArray(shape)) return xs('attribute', { name }, xs('simpleType', {}, textOf({ words: shape })));
  if (name !== 'class' || builtIns.length === 0) return xs('attribute', { name });
  return xs('attribute', { name }, xs('simpleType', {}, textOf({ words: builtIns, pattern: '.*' })));
}

const typeNames = new Map();
const types = [];
/** Only a global element is recognised among siblings that may have any name. */
const globals = new Map();
const options = new Set();

function typeOf(group, hint) {
  if (typeNames.has(group)) return typeNames.get(group);
  const name = capitalised(hint);
  typeNames.set(group, name);
  const { keys, entries, builtIns = {} } = group;
  for (const key of Object.values(builtIns).flatMap(Object.keys)) options.add(snakeCase(key));

  const spelt = Object.entries(keys).flatMap(([key, shape]) => spellingsOf(key).map((spelling) => [spelling, shape]));
  const elements = [['inherits', 'string'], ...spelt].map(([key, shape]) =>
    key === 'config'
      ? xs('element', { ref: key })
      : xs('element', { name: key, type: isGroup(shape) ? typeOf(shape, key) : 'Data' }),
  );
  const attributes = [['inherits', 'string'], ...spelt]
    .filter(([, shape]) => !isGroup(shape))
    .map(([key, shape]) => attributeOf(key, shape, Object.keys(builtIns)));
  if (entries) {
    const type = typeOf(entries.shape, entries.name === 'adapter' ? `${hint}Adapter` : entries.name);
    // The adapters of <log> and <auth> have the same keys, so the first one's type serves both.
    if (!globals.has(entries.name)) globals.set(entries.name, type);
  }
  // An entry elsewhere may bear a section's name, and is then held to this type: so that one is lenient.
  const content = entries
    ? [anyChildren('lax'), attributes, anyAttributes]
    : [xs('choice', { minOccurs: '0', maxOccurs: 'unbounded' }, elements), attributes];
  types.push(xs('complexType', entries ? { name, mixed: 'true' } : { name }, about(group.about), content));
  return name;
}

for (const [name, load] of Object.entries(SECTIONS)) globals.set(name, typeOf((await load()).shape, name));

const config = xs(
  'complexType',
  { mixed: 'true' },
  about('The root, whose children are environments; or the options of a middleware or an adapter.'),
  anyChildren('lax'),
  [...new Set(['version', ...options])].map((name) => xs('attribute', { name })),
  anyAttributes,
);
const schema = xs(
  'schema',
  { 'xmlns:xs': 'http://www.w3.org/2001/XMLSchema' },
  xs('element', { name: 'config' }, config),
  Array.from(globals, ([name, type]) => xs('element', { name, type })),
  types,
  xs('complexType', { name: 'Data', mixed: 'true' }, anyChildren('skip'), anyAttributes),
  Object.entries(SCALARS).map(([name, text]) => xs('simpleType', { name }, textOf(text))),
);
const text = [
  '<?xml version="1.0" encoding="UTF-8"?>',
  '<!-- Written by scripts/write-schema.js. -->',
  ...schema,
  '',
].join('\n');

if (process.argv.includes('--print')) process.stdout.write(text);
else writeFileSync(new URL('../schema/config.xsd', import.meta.url), text);
