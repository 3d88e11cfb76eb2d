import type { Endpoint } from '../../http/index.js';
import type { Parts } from '../assemble.js';
import { columns, paint, shellWord, type Options } from './output.js';

/** What a person wants to know of a server that has just started. */
export interface Banner {
  readonly url: string;
  readonly environment: string;
  readonly docs: string | undefined;
  /** A command that makes one request. */
  readonly try: string | undefined;
}

export async function bannerOf({ assembly, router }: Parts, url: string): Promise<Banner> {
  const docs = (await assembly.section('openapi'))?.values;
  const page = docs && docs.page !== false ? String(docs.path ?? '/docs').replace(/^\/*/, '/') : undefined;
  const plain = router.endpoints().filter(needsNothing);
  const [first] = plain.filter(({ route }) => route === plain[0]!.route).sort((a, b) => a.path.length - b.path.length);
  const http = (await assembly.section('http'))?.values;
  const flags = [
    http?.http2 && !http.tls && '--http2-prior-knowledge',
    first && asksForPassword(first) && '-u USER:PASSWORD',
  ];
  return {
    url,
    environment: assembly.plan.env,
    docs: page && url + page,
    try: first && ['curl', ...flags.filter(Boolean), shellWord(url + encodeURI(first.path))].join(' '),
  };
}

/** With `--json` it is one line, like the log records that follow it. */
export function printBanner(options: Options, banner: Banner, workers = 1): void {
  const facts = [banner.environment, ...(workers > 1 ? [`${workers} workers`] : [])].join(', ');
  const rows = [
    ['  Docs', banner.docs],
    ['  Try', banner.try],
  ].filter((row): row is string[] => row[1] !== undefined);
  const lines = [`Listening on ${paint('bold', banner.url)} (${facts})`, ...columns(rows)];
  process.stdout.write(
    `${options.json ? JSON.stringify({ ...banner, workers, pid: process.pid }) : lines.join('\n')}\n`,
  );
}

function needsNothing({ methods = ['GET'], placeholders, arguments: args }: Endpoint): boolean {
  const isGiven = ({ parameter, from }: Endpoint['arguments'][number]): boolean =>
    parameter.optional || ['fixed', 'toolkit', 'service'].includes(from[0]!);
  return methods.includes('GET') && placeholders.length === 0 && args.every(isGiven);
}

function asksForPassword({ middleware, path }: Endpoint): boolean {
  return middleware.some(
    ({ security }) =>
      security?.demand(path) === 'required' && Object.values(security.schemes).some(({ scheme }) => scheme === 'basic'),
  );
}
