import { dashCase, nearest } from '../values/index.js';
import { isRequired, type Input } from './inputs.js';
import type { Command } from './table.js';

/** Every command, with the first line of its description. */
export function listOf(program: string, commands: Iterable<Command>): string {
  const rows = Array.from(commands, ({ name, description }): Row => [name, description?.split('\n')[0] ?? '']);
  const list = rows.length > 0 ? `Commands:\n${columns(rows.sort(([a], [b]) => (a < b ? -1 : 1)))}` : 'No commands.';
  return `Usage: ${program} COMMAND [name=value …]\n\n${list}\n\nCOMMAND --help shows its parameters.`;
}

/** How to call one command. */
export function usageOf(program: string, { name, inputs }: Command): string {
  const words = inputs.map((input) => (isRequired(input) ? spelling(input) : `[${spelling(input)}]`));
  return [program, name, ...words].join(' ');
}

/** A command's usage, description and parameters. */
export function helpOf(program: string, command: Command): string {
  const rows = command.inputs.map((input): Row => {
    const { description, schema } = input.parameter;
    const note = isRequired(input)
      ? '(required)'
      : 'default' in schema && `(default: ${JSON.stringify(schema.default)})`;
    return [spelling(input), [description?.replace(/\s+/g, ' '), note].filter(Boolean).join(' ')];
  });
  const parameters = rows.length > 0 && `Parameters:\n${columns(rows)}`;
  return [`Usage: ${usageOf(program, command)}`, command.description, parameters].filter(Boolean).join('\n\n');
}

/** What someone who typed an unknown name may have meant. */
export function adviceFor(program: string, name: string, names: readonly string[]): string {
  const related = names.filter((known) => known.startsWith(`${name}/`) || known.endsWith(`/${name}`));
  const close = related.length > 0 ? related : [nearest(name, names) ?? []].flat();
  if (close.length === 0) return `${program} --help lists the commands`;
  return `did you mean ${close.map((known) => `"${known}"`).join(' or ')}?`;
}

type Row = [left: string, right: string];

function spelling({ name, flag, parameter }: Input): string {
  const { schema, typeText } = parameter;
  const type = typeText?.replace(/ \| undefined$/, '') ?? schema.type ?? 'value';
  return flag ? `--${dashCase(name)}` : `--${dashCase(name)} <${String(type)}>`;
}

function columns(rows: readonly Row[]): string {
  const width = rows.reduce((widest, [left]) => Math.max(widest, left.length), 0);
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`.trimEnd()).join('\n');
}
