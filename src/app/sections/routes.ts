import { Route, Router, type Target } from '../../http/index.js';
import { isClass } from '../../signature/index.js';
import type { Assembly } from '../assembly.js';
import type { Setting } from '../xml/reader.js';
import type { Group } from '../xml/shape.js';
import { ownMiddleware } from './middleware.js';

const DIRECTORY = { directory: 'modules', ...Router.directoryOptionTable } as const;
const SINGLE = { path: 'string', class: 'class', ...Route.optionTable, middleware: 'classes' } as const;

const route: Group = {
  about: 'A path and what serves it, or a directory of controllers and route files.',
  keys: { ...SINGLE, ...DIRECTORY, enabled: 'boolean' },
  forms: [
    { needs: ['directory'], keys: DIRECTORY },
    { needs: ['path', 'class'], keys: SINGLE },
  ],
};

export const shape: Group = {
  about: 'The routing table. The first route that matches wins.',
  keys: {},
  entries: { name: 'route', shape: route },
};

/** Adds the routes in order. */
export function addRoutes(section: Setting | undefined, assembly: Assembly, router: Router): Promise<void> {
  return assembly.each(section, ({ values, entry }: Setting) => {
    const { directory, path, class: target, middleware = [], ...options } = values;
    if (directory) return router.register(directory as string, options);
    const layers = (middleware as unknown[]).map((source) =>
      ownMiddleware({ values: { class: source }, entry }, assembly),
    );
    const route = new Route(path as string, target as Target, { ...options, middleware: layers });
    if (typeof target === 'function' && !isClass(target)) route.style = 'whole';
    const { file, line, column } = entry.origin!;
    route.origin = `${file}:${line}:${column}`;
    return router.addRoute(route);
  });
}
