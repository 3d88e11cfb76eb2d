import { MicroError } from '../contracts/index.js';
import { maskUrlPasswords } from '../values/index.js';
import type { Entry } from './entry.js';
import { join } from './tree.js';
import type { ConfigSchema, SchemaIssue } from './types.js';

/** Checks a section against a Standard Schema. One error lists every issue, each with its line. */
export function parseWith<Output>(schema: ConfigSchema<Output>, section: Entry): Output {
  const result = schema['~standard'].validate(section.toJSON());
  if (result instanceof Promise) {
    result.catch(() => {});
    throw new MicroError('CONFIG_ASYNC_SCHEMA', 'parse() cannot wait for an asynchronous schema.', {
      details: { fix: 'give config.toJSON() to the schema yourself' },
    });
  }
  if (!result.issues) return result.value;
  throw new MicroError('CONFIG_SCHEMA', 'the config does not fit its schema.', {
    details: { problems: Array.from(result.issues, (issue) => describe(issue, section)).join('\n') },
  });
}

function describe(issue: SchemaIssue, section: Entry): string {
  let [closest, path, found] = [section, section.path, true];
  for (const step of issue.path ?? []) {
    const name = String(typeof step === 'object' ? step.key : step);
    const child: Entry | undefined = found ? closest.child(name) : undefined;
    [closest, path, found] = [child ?? closest, join(path, name), child !== undefined];
  }
  const { at, line } = closest.details();
  // Schema libraries quote what they were given, whole, cut or escaped.
  const quotable = !found || !holdsSecret(closest);
  const message = quotable ? maskUrlPasswords(issue.message) : 'is not valid; the reason could show a secret';
  return `${path || 'the config'}: ${message}${at ? `\n  ${at}  ${line ?? ''}`.trimEnd() : ''}`;
}

/** Whether anything in the entry would be masked. */
export function holdsSecret(entry: Entry): boolean {
  return entry.kind === 'text' ? entry.masked() !== entry.value : entry.children().some(holdsSecret);
}
