import { Auth, AUTH_ADAPTERS, type AuthAdapter } from '../../auth/index.js';
import type { Middleware } from '../../http/index.js';
import type { Logger } from '../../log/index.js';
import type { Assembly } from '../assembly.js';
import type { Setting } from '../xml/reader.js';
import type { Group } from '../xml/shape.js';
import { instanceOf } from './instances.js';

const BUILT_INS = new Map(Object.entries(AUTH_ADAPTERS));

const adapter: Group = {
  about: 'One way to sign in.',
  keys: { class: 'class', enabled: 'boolean', config: 'arguments' },
  needs: ['class'],
  builtIns: Object.fromEntries(Array.from(BUILT_INS, ([name, type]) => [name, type.optionTable])),
  spelling(written) {
    const plain = written.replace(/^\\?micro\\auth\\adapter\\|[\\_-]/gi, '').toLowerCase();
    return [...BUILT_INS.keys()].find((name) => name.toLowerCase() === plain);
  },
};

export const shape: Group = {
  about: 'Who may call. The adapters are asked in order.',
  keys: { enabled: 'boolean', ...Auth.optionTable },
  entries: { name: 'adapter', shape: adapter },
};

/** Defines the service `auth`, and gives its middleware. */
export async function defineAuth(section: Setting, assembly: Assembly, logger: Logger): Promise<Middleware> {
  const auth = new Auth(logger, section.values);
  assembly.container.set('auth', { value: auth }).set(Auth, { use: '{auth}' });
  await assembly.each(section, (setting) => {
    const made = setting.builtIn && new (BUILT_INS.get(setting.builtIn)!)((setting.values.config ?? {}) as never);
    const adapter = made ? () => made : instanceOf<AuthAdapter>(setting, 'authenticate', assembly);
    // A built-in one waits too, to keep its place among those that are services.
    assembly.needs.afterwards(() => auth.injectAdapter(adapter(), setting.name));
  });
  // This is how Auth says that it has no adapter.
  if (section.sound && section.entries.length === 0) await auth.ready();
  return auth.middleware();
}
