import { MicroError } from '../../contracts/index.js';
import type { Endpoint, Route, Router } from '../../http/index.js';
import { inspect } from './inspect.js';
import { columns, print, type Options } from './output.js';

/** Lists the table, or explains one request. A path alone is a `GET`. */
export default async function routes(options: Options, first?: string, second?: string): Promise<number> {
  if (first && !second && !first.includes('/')) {
    throw new MicroError('APP_USAGE', `"${first}" is not a path.`, {
      details: { usage: 'micro-toolkit routes GET /path' },
    });
  }
  const { router } = await inspect(options);
  if (first) return explain(options, router, second ? first.toUpperCase() : 'GET', second ?? first);

  const table = router.endpoints().map(factsOf);
  print(options, table, () => {
    const rows = table.map((line) => [line.methods?.join(',') ?? 'ANY', line.path, callOf(line)]);
    return rows.length > 0 ? columns(rows) : ['There are no routes.'];
  });
  return 0;
}

/** Exits with 1 if the request reaches no action, as grep does when it finds nothing. */
function explain(options: Options, router: Router, method: string, url: string): number {
  const lookup = router.dispatch(method, url);
  if (lookup.status !== 'found') {
    const { status, allowed, debug } = lookup;
    print(options, { status, allowed, reason: debug }, () => [`${allowed ? 405 : 404}: ${debug}`]);
    return 1;
  }
  const { status, route, action, params } = lookup;
  const all = router.endpoints();
  const own = all.filter(
    (endpoint) => endpoint.route === route && (action === undefined || endpoint.action === action),
  );
  const line = factsOf(own.find(({ methods }) => methods?.includes(method)) ?? own[0]!);
  const order = [...new Set(all.map((endpoint) => endpoint.route))];
  const position = order.indexOf(route) + 1;
  const values = Object.entries(params).map(([name, value]) => `${name} = ${JSON.stringify(value)}`);
  print(options, { status, ...line, params, position }, () => [
    `${method} ${url} → ${callOf(line)}`,
    ...columns([
      ['  route', `${line.route.path}, the first to match: number ${position} of ${order.length}`],
      ...(line.route.at ? [['  at', line.route.at]] : []),
      ...(values.length > 0 ? [['  params', values.join(', ')]] : []),
      ...line.parameters.map(({ name, from }) => [`  ${name}`, `from ${from.join(', else ')}`]),
    ]),
  ]);
  return 0;
}

interface Line {
  methods: readonly string[] | undefined;
  path: string;
  controller: string | undefined;
  action: string;
  parameters: { name: string; type: string | undefined; optional: boolean; from: readonly string[] }[];
  route: { path: string; name: Route['name']; at: string | undefined };
}

function factsOf({ methods, path, controllerName, action, arguments: args, route }: Endpoint): Line {
  return {
    methods,
    path,
    controller: controllerName,
    action,
    parameters: args.map(({ name, parameter, from }) => ({
      name,
      type: parameter.typeText,
      optional: parameter.optional,
      from,
    })),
    route: { path: String(route.path), name: route.name, at: route.origin },
  };
}

function callOf({ controller, action, parameters }: Line): string {
  const list = parameters.map(({ name, type, optional }) => `${name}${optional ? '?' : ''}${type ? `: ${type}` : ''}`);
  return `${controller ? `${controller}.` : ''}${action}(${list.join(', ')})`;
}
