import type { Entry } from '../../config/index.js';
import { MicroError } from '../../contracts/index.js';
import * as http from '../../http/index.js';
import type { Middleware, Router } from '../../http/index.js';
import { isClass } from '../../signature/index.js';
import type { Assembly } from '../assembly.js';
import type { Setting } from '../xml/reader.js';
import { without, type Group, type Keys } from '../xml/shape.js';
import { instanceOf, type Named } from './instances.js';

/** Middleware as a service or a class. */
interface Handler extends Pick<Middleware, 'ready' | 'close'> {
  handle: Middleware;
}

/** What other sections hand to middleware. */
interface Contributions {
  readonly checks: Readonly<Record<string, () => unknown>> | undefined;
  readonly auth: Middleware | undefined;
}

const { accessLog, compress, cors, etag, fromConnect, health, metrics, rateLimit, requestId } = http;
const { securityHeaders, serveStatic } = http;
const INCLUDED: Record<string, ((options: never) => Middleware) & { optionTable: Keys }> = {
  ...{ accessLog, compress, cors, etag, fromConnect, health, metrics, rateLimit, requestId },
  ...{ securityHeaders, serveStatic },
};

const entry: Group = {
  about: 'One middleware, for every path or for all below "path".',
  keys: { class: 'class', factory: 'function', path: 'string', enabled: 'boolean', config: 'arguments' },
  needs: ['class', 'factory'],
  builtIns: {
    ...Object.fromEntries(Object.entries(INCLUDED).map(([name, { optionTable }]) => [name, optionTable])),
    health: { ...health.optionTable, checks: 'functions' },
    metrics: without(metrics.optionTable, 'registry'),
    serveStatic: { ...serveStatic.optionTable, root: 'path' },
    auth: {},
  },
};

export const shape: Group = {
  about: 'What runs around the actions, the outermost first.',
  keys: {},
  entries: { name: 'layer', shape: entry },
};

/** Adds the middleware in order. Tells whether that of `<auth>` was given a place among them. */
export async function useMiddleware(
  section: Setting | undefined,
  assembly: Assembly,
  router: Router,
  given: Contributions,
): Promise<boolean> {
  await assembly.each(section, async (setting) => {
    const path = setting.values.path as string | undefined;
    // Taken for one path, a list would leave every path in it unguarded.
    if (path && /[,;|\s]\//.test(path.replace(/\{.*\}|<.*>/, '').trim()))
      throw invalid(setting.entry, 'takes one "path": write an entry for each');
    const middleware = await create(setting, assembly, given);
    if (middleware) void (path ? router.use(path, middleware) : router.use(middleware));
  });
  return section?.entries.some(({ builtIn }) => builtIn === 'auth') ?? false;
}

/** Middleware of the application's own: a function, or an object with the method `handle`. */
export function ownMiddleware(named: Named, assembly: Assembly): Middleware {
  const { class: source, config } = named.values;
  if (typeof source === 'function' && !isClass(source) && !config) return source as Middleware;
  const handler = instanceOf<Handler>(named, 'handle', assembly);
  const middleware: Middleware = (request, next) => handler().handle(request, next);
  middleware.ready = async () => handler().ready?.();
  middleware.close = async () => handler().close?.();
  return middleware;
}

async function create(
  setting: Setting,
  assembly: Assembly,
  { checks, auth }: Contributions,
): Promise<Middleware | undefined> {
  const { builtIn, values, places, entry } = setting;
  if (values.factory) {
    if (places.class) throw invalid(entry, 'takes "class" or "factory", not both');
    const made = await (values.factory as (config: unknown) => unknown)(places.config?.toJSON() || {});
    if (typeof made !== 'function') throw invalid(entry, 'has a factory that gives no function');
    return made as Middleware;
  }
  if (!builtIn) return ownMiddleware(setting, assembly);
  if (builtIn === 'auth') {
    if (!assembly.top.child('auth')) throw invalid(entry, 'stands for the section <auth>, and there is none');
    return auth;
  }
  const config = { ...(values.config as { checks?: object }) };
  // Checks that are no record are passed on as they are, for `health` to refuse.
  if (builtIn === 'health' && typeof config.checks !== 'string') config.checks = { ...checks, ...config.checks };
  return INCLUDED[builtIn]!(config as never);
}

function invalid({ path }: Entry, reason: string): MicroError {
  return new MicroError('APP_INVALID_ENTRY', `${path} ${reason}.`);
}
