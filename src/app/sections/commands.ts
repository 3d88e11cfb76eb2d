import { CommandRouter } from '../../console/index.js';
import { isClass } from '../../signature/index.js';
import { dashCase } from '../../values/index.js';
import type { Assembly } from '../assembly.js';
import type { Setting } from '../xml/reader.js';
import type { Group } from '../xml/shape.js';

const DIRECTORY = { directory: 'modules', ...CommandRouter.registerOptionTable } as const;
const SINGLE = { class: 'class', name: 'string' } as const;

const command: Group = {
  about: 'A class whose methods are commands, a function, or a directory of classes.',
  keys: { ...SINGLE, ...DIRECTORY, enabled: 'boolean' },
  forms: [
    { needs: ['directory'], keys: DIRECTORY },
    { needs: ['class'], keys: SINGLE },
  ],
};

export const shape: Group = {
  about: 'What "micro-toolkit run" offers.',
  keys: {},
  entries: { name: 'command', shape: command },
};

/** Adds the commands. They are named after their element, unless that is the nameless `<command>`. */
export function addCommands(section: Setting, assembly: Assembly, commands: CommandRouter): Promise<void> {
  return assembly.each(section, (setting) => {
    const element = setting.name.replace(/\.\d+$/, '');
    const {
      directory,
      class: target,
      name = element === 'command' ? undefined : dashCase(element),
      ...options
    } = setting.values;
    if (directory) return commands.register(directory as string, options);
    if (typeof target !== 'function' || isClass(target))
      return commands.add(target as object, name as string | undefined);
    return commands.cli((name as string | undefined) ?? dashCase(target.name)).matchRoute(target as () => unknown);
  });
}
