import { messageOf, MicroError } from '../../contracts/index.js';
import { classOfModule, importModules, type DirectoryModule } from '../../signature/index.js';
import { dashCase, readOptions, type OptionsOf } from '../../values/index.js';
import type { RouteGroup } from './group.js';
import type { Layer } from './layers.js';
import { extendPrefix, Route, type Convention, type Prefix } from './route.js';

/** How `register` reads a directory. */
export interface DirectoryOptions {
  /** What stands before every path, with or without slashes. */
  prefix?: string;
  /** What a class's name loses: `Controller` by default. Once it is given, a class without it is no controller. */
  suffix?: string;
  /** The route file that may serve any path, after all others: `default` by default. */
  fallback?: string;
  convention?: Convention;
}

/** A route that a directory gave, and where it stands among the others. */
export interface Found {
  readonly route: Route;
  readonly layers: readonly Layer[];
  readonly kind: 'file' | 'class' | 'main' | 'fallback';
  /** How many folders and names lead to it. */
  readonly depth: number;
}

export const DIRECTORY_OPTIONS = {
  prefix: 'string',
  suffix: 'string',
  fallback: 'string',
  convention: ['verb', 'action'],
} as const;

/** A directory of classes and route files. It is read once, and no request ever names a file. */
export class Directory {
  private readonly location: string | URL;
  private readonly options: OptionsOf<typeof DIRECTORY_OPTIONS>;
  private readonly prefix: Prefix;
  private readonly makeGroup: (prefix: Prefix) => RouteGroup;
  private found: Found[] | undefined;

  constructor(location: string | URL, options: unknown, outer: Prefix, makeGroup: (prefix: Prefix) => RouteGroup) {
    this.location = location;
    this.options = readOptions(`the directory ${location}`, DIRECTORY_OPTIONS, options);
    this.prefix = extendPrefix(outer, (this.options.prefix ?? '').replace(/^\/+|\/+$/g, ''));
    this.makeGroup = makeGroup;
  }

  routes(): Route[] {
    return this.found?.map(({ route }) => route) ?? [];
  }

  async scan(): Promise<Found[]> {
    if (this.found) return this.found;
    const claims = new Map<string, string>();
    const found: Found[] = [];
    for (const module of await importModules(this.location)) {
      const folders = module.folders.map(dashCase);
      const claim = (kind: string, name: string): void => {
        const path = [this.prefix.path, ...folders, name].join('/');
        const rival = claims.get(kind + path);
        if (rival) throw equalClaim(path, rival, module.file);
        claims.set(kind + path, module.file);
      };
      const controller = this.controllerOf(module);
      if (controller) {
        claim('class', controller.name);
        const main = controller.name === 'main';
        const names = main ? folders : [...folders, controller.name];
        const route = new Route(escaped(names), controller.type, { convention: this.options.convention });
        route.style = 'directory';
        route.origin = module.file;
        found.push({ route: route.under(this.prefix), layers: [], kind: main ? 'main' : 'class', depth: names.length });
      } else if (typeof module.exports.default === 'function' && !classOfModule(module)) {
        claim('file', module.name);
        found.push(...(await this.routesOfFile(module, folders)));
      }
    }
    return (this.found = found);
  }

  private controllerOf(module: DirectoryModule): ReturnType<typeof classOfModule> {
    const { suffix = 'Controller' } = this.options;
    const found = classOfModule(module, suffix);
    if (!found) return undefined;
    const name = dashCase(found.name.replaceAll('.', '-'));
    const ending = `-${dashCase(suffix)}`;
    if (name.endsWith(ending)) return { type: found.type, name: name.slice(0, -ending.length) };
    return this.options.suffix ? undefined : { type: found.type, name };
  }

  private async routesOfFile(module: DirectoryModule, folders: string[]): Promise<Found[]> {
    const prefix = extendPrefix(this.prefix, escaped(folders));
    const group = this.makeGroup(prefix);
    try {
      await (module.exports.default as (router: RouteGroup) => unknown)(group);
    } catch (cause) {
      if (cause instanceof MicroError) throw cause;
      throw new MicroError('DIRECTORY_UNREADABLE', `cannot load ${module.file}: ${messageOf(cause)}`, {
        cause,
        details: { fix: 'a default function is called as a route file; begin the name of any other file with _' },
      });
    }
    const kind = module.name === (this.options.fallback ?? 'default') ? 'fallback' : 'file';
    return group.members(group.layers).map(({ source: route, layers }) => {
      const refuse = (reason: string, fix: string): never => {
        throw new MicroError('ROUTE_FILE_MISMATCH', `${module.file} ${reason}.`, { details: { fix } });
      };
      if (!(route instanceof Route)) return refuse('registers a directory', 'use a subfolder');
      const [, first = ''] = String(route.path)
        .slice(prefix.path.length)
        .replace(/^\^?\/?/, '/')
        .split('/');
      const owner = first.replace(/[^\w-]/g, '');
      if (kind === 'file' && owner !== module.name) {
        const file = owner || (this.options.fallback ?? 'default');
        refuse(`adds ${route.path}, which does not begin with "${module.name}"`, `move it to a file named "${file}"`);
      }
      route.origin = module.file;
      return { route, layers, kind, depth: folders.length };
    });
  }
}

/** The error for two files of which neither has the better right to a path. */
export function equalClaim(path: string, first: string | undefined, second: string | undefined): MicroError {
  return new MicroError('ROUTE_EQUAL_CLAIM', `two files have an equal claim to ${path}.`, {
    details: { first, second, fix: 'rename or remove one of them' },
  });
}

/** Names from the disk are literal text, whatever they hold. */
function escaped(names: readonly string[]): string {
  return `/${names.join('/').replace(/[{}<>():*|$\\]/g, '\\$&')}`;
}
