import type { MicroError } from '../../contracts/index.js';
import { assemble } from '../assemble.js';
import { Assembly } from '../assembly.js';
import { checkServices } from '../sections/services.js';
import { placed } from '../xml/problems.js';
import { factsOf, paint, print, type Options } from './output.js';

/** Reports every problem that can be found without listening or connecting. */
export default async function check(options: Options): Promise<number> {
  const { problems, warnings } = await examine(options).catch((error: unknown) => ({
    problems: [placed(error, undefined)],
    warnings: [],
  }));
  const count = `${problems.length} ${problems.length === 1 ? 'problem' : 'problems'}`;
  print(options, { problems: problems.map(factsOf), warnings }, () => [
    ...problems.map(({ message }) => `${message}\n`),
    ...warnings.map((warning) => `warning: ${warning}`),
    problems.length > 0
      ? paint('red', `${count} in ${options.env}.`)
      : paint('green', `No problems in ${options.env}.`),
  ]);
  return problems.length > 0 ? 1 : 0;
}

async function examine(options: Options): Promise<{ problems: MicroError[]; warnings: string[] }> {
  const assembly = new Assembly({ ...options, inProduction: 'newer' });
  const { problems, needs } = assembly;
  const { router, commands } = await assemble(assembly, 'inspection');
  await checkServices(assembly);
  await needs.check(problems);
  for (const part of [router, commands]) {
    for (const problem of (await problems.attempt(undefined, () => part.check())) ?? []) problems.add(problem);
  }
  const doubts = assembly.lookalikes.filter(({ isLikely }) => !isLikely).map(({ warning }) => warning);
  return { problems: problems.list, warnings: [...assembly.warnings, ...doubts] };
}
