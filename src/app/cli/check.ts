import type { MicroError } from '../../contracts/index.js';
import { nearest } from '../../values/index.js';
import { assemble } from '../assemble.js';
import { Assembly } from '../assembly.js';
import { SECTIONS } from '../sections/index.js';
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
  return { problems: problems.list, warnings: [...assembly.warnings, ...lookalikes(assembly)] };
}

/** Any other section is the application's own, so a misspelt one of the toolkit's can only be suspected. */
function lookalikes({ top }: Assembly): string[] {
  const absent = Object.keys(SECTIONS).filter((name) => !top.child(name));
  return top.children().flatMap((entry) => {
    // Short names lie too close to one another.
    const meant = nearest(
      entry.name,
      absent.filter((name) => name.length > 4 || entry.name.startsWith(name)),
    );
    if (!meant || entry.name in SECTIONS) return [];
    return `${entry.details().at}: the toolkit does not read <${entry.name}>; did you mean <${meant}>?`;
  });
}
