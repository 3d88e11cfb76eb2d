import { MicroError } from '../contracts/index.js';
import { MASK } from '../values/index.js';
import { entity } from './entities.js';
import libraries from './libraries.cjs';
import type { Source } from './source.js';

/** What the validator lets through or gets wrong, and the comments and CDATA in which none of it counts. */
const SPECIAL =
  /<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)|<\?[^]*?(?:\?>|$)|<!DOCTYPE|<\/[^<>]*\/>|&(?:([^\s&;<"']+);)?/gi;
const MISMATCH = /^Expected closing tag '(.*)' \(opened in line 1, col (\d+)\) instead of closing tag '(.*)'/;
const ESCAPE = 'write & as &amp; and < as &lt;, or put the text in <![CDATA[…]]>';

/** The error for XML that is not well-formed. */
export function malformed(source: Source, offset: number, summary: string, fix?: string): MicroError {
  return new MicroError('CONFIG_MALFORMED', summary, { details: { ...source.details(offset), fix } });
}

/** Refuses all but well-formed XML, which the parser does not. Returns the text to parse, with the same offsets. */
export function checkSyntax(source: Source): string {
  const text = source.text.replace(SPECIAL, (found, name: string | undefined, offset: number) => {
    if (found.startsWith('<?')) return blankInstruction(source, offset, found);
    if (found.startsWith('</')) throw malformed(source, offset, 'a closing tag ends in "/>".');
    if (found.startsWith('&')) checkEntity(source, offset, name);
    if (!/^<!DOCTYPE/i.test(found)) return found;
    throw new MicroError('CONFIG_DOCTYPE', 'a config file cannot have a DOCTYPE.', {
      details: { ...source.details(offset), fix: 'remove it; inherits and {FILE(…)} do the work of entities' },
    });
  });
  try {
    // On a single line, the validator's column is an offset.
    libraries.validator().SyntaxValidator.validate(text.replaceAll('\n', ' '), {
      multipleRoots: false,
      invalidCharSequence: { attrLt: true },
    });
  } catch (error) {
    const { message, col = 1 } = error as Error & { col?: number };
    throw explain(source, Math.min(col - 1, text.length), message);
  }
  return text;
}

/** The libraries stumble over quotes in a processing instruction, and over anything before the declaration. */
function blankInstruction(source: Source, offset: number, instruction: string): string {
  if (/^<\?[^]+\?>$/.test(instruction)) return `<?${'p'.padEnd(instruction.length - 4)}?>`;
  throw malformed(source, offset, 'a <? is not closed with ?>.');
}

function checkEntity(source: Source, offset: number, name: string | undefined): void {
  if (name === undefined) throw malformed(source, offset, 'an & starts no entity.', ESCAPE);
  if (entity(name) !== undefined) return;
  const shown = source.isSecret(offset) ? MASK : name.slice(0, 40);
  throw new MicroError('CONFIG_UNDEFINED_ENTITY', `the entity &${shown}; is not defined.`, {
    details: { ...source.details(offset), fix: 'write the character itself or its number (&#160;), and & as &amp;' },
  });
}

/** The validator's message in our words, less what it quotes of a secret. */
function explain(source: Source, offset: number, message: string): MicroError {
  const quote = (text: string, at: number): string => (source.isSecret(at) ? MASK : text);
  const mismatch = MISMATCH.exec(message);
  if (mismatch) {
    const opened = Number(mismatch[2]) - 1;
    const [from, to] = [opened, offset].map((at) => source.position(at).line);
    const [open, close] = [quote(mismatch[1]!, opened), quote(mismatch[3]!, offset)];
    return malformed(source, offset, `<${open}>, opened on line ${from}, is closed by </${close}> on line ${to}.`);
  }
  if (message.startsWith("Invalid '[")) {
    return malformed(source, source.text.trimEnd().length, 'the file ends before its elements are closed.');
  }
  if (message === 'Start tag expected.') return malformed(source, 0, 'the file holds no <config> element.');
  // Past a stray quote or bracket, what the validator takes for a name may be anything that follows.
  const summary = message.replace(/'(.{2,})'(?= [a-z])/, (_, name: string) =>
    /^[\p{L}\d_.:-]{1,60}$/u.test(name)
      ? `'${quote(name, source.text.indexOf(name, Math.max(0, offset - 60)))}'`
      : `'…'`,
  );
  return malformed(source, offset, `malformed XML: ${summary}`, /'<'|invalid name/.test(message) ? ESCAPE : undefined);
}
