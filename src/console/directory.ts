import { messageOf, MicroError } from '../contracts/index.js';
import { classOfModule, importModules, type DirectoryModule } from '../signature/index.js';
import { dashCase, type OptionsOf } from '../values/index.js';
import type { CommandDefinition } from './definition.js';
import { CommandGroup, nameOf, type ControllerDefinition } from './group.js';

/** How `register` reads a directory of commands. */
export interface CommandDirectoryOptions {
  /** What stands before every name, with or without slashes. */
  prefix?: string;
  /** What a class's name loses: `Controller` by default. Once it is given, a class without it holds no commands. */
  suffix?: string;
  /** The route file that may add any command, after all others: `default` by default. */
  fallback?: string;
}

export const DIRECTORY_OPTIONS = { prefix: 'string', suffix: 'string', fallback: 'string' } as const;

/** A definition, and where it stands among the others. */
export interface Found {
  readonly definition: CommandDefinition | ControllerDefinition;
  readonly prefix: string;
  readonly file?: string;
  /** Of two that claim one name, the lower rank has it. */
  readonly rank: number;
}

export const RANKS = { named: 0, main: 1, fallback: 2 } as const;

/** Finds the classes and route files of a directory, by the rules that hold for HTTP. */
export async function scan(directory: string | URL, options: OptionsOf<typeof DIRECTORY_OPTIONS>): Promise<Found[]> {
  const found: Found[] = [];
  for (const module of await importModules(directory)) {
    const { file } = module;
    const prefix = nameOf(options.prefix ?? '', ...module.folders.map(dashCase));
    const controller = classOfModule(module, options.suffix ?? 'Controller');
    if (controller) {
      const name = controllerName(controller.name, options.suffix);
      if (options.suffix && name === controllerName(controller.name, '')) continue;
      const main = name === 'main';
      const definition = { target: controller.type, name: main ? '' : name };
      found.push({ definition, prefix, file, rank: main ? RANKS.main : RANKS.named });
    } else if (typeof module.exports.default === 'function') {
      const fallback = options.fallback ?? 'default';
      const rank = module.name === fallback ? RANKS.fallback : RANKS.named;
      for (const definition of await definitionsOf(module, fallback)) found.push({ definition, prefix, file, rank });
    }
  }
  return found;
}

/** A class's name as commands spell it: `UserProfileController` is `user-profile`. */
export function controllerName(className: string, suffix = 'Controller'): string {
  const name = dashCase(className.replaceAll('.', '-'));
  const ending = `-${dashCase(suffix)}`;
  return name.endsWith(ending) ? name.slice(0, -ending.length) : name;
}

async function definitionsOf(module: DirectoryModule, fallback: string): Promise<Found['definition'][]> {
  const group = new CommandGroup();
  try {
    await (module.exports.default as (commands: CommandGroup) => unknown)(group);
  } catch (cause) {
    throw new MicroError('DIRECTORY_UNREADABLE', `cannot load ${module.file}: ${messageOf(cause)}`, { cause });
  }
  if (module.name === fallback) return group.definitions;
  return group.definitions.map((definition) => {
    if (definition.name === undefined) return { ...(definition as ControllerDefinition), name: module.name };
    const owner = nameOf(definition.name).replace(/\/.*|[^\w-]/g, '');
    if (owner === module.name) return definition;
    const summary = `${module.file} adds "${definition.name}", which does not begin with "${module.name}".`;
    throw new MicroError('COMMAND_FILE_MISMATCH', summary, {
      details: { fix: `move it to a file named "${owner || fallback}"` },
    });
  });
}
