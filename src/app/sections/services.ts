import type { Entry } from '../../config/index.js';
import { CALL_TABLE, DEFINITION_TABLE, type Definition } from '../../container/index.js';
import { MicroError, type ServiceId } from '../../contracts/index.js';
import type { Assembly } from '../assembly.js';
import type { Setting } from '../xml/reader.js';
import type { Group } from '../xml/shape.js';

const call: Group = {
  about: 'A method to call on the new service.',
  keys: { ...CALL_TABLE, enabled: 'boolean', arguments: 'arguments', batch: 'arguments' },
  needs: ['method'],
};

const service: Group = {
  about: 'A definition for the container. Its name is that of the element, or else its "name".',
  get keys() {
    return {
      class: 'class',
      name: 'string',
      enabled: 'boolean',
      ...DEFINITION_TABLE,
      use: 'class',
      factory: 'member',
      arguments: 'arguments',
      calls: { keys: {}, entries: { name: 'call', shape: call } },
      services: shape,
    } as const;
  },
  needs: ['class', 'use', 'factory', 'value'],
};

export const shape: Group = {
  about: 'The services that need a name, arguments or a lifetime. Any other class is autowired.',
  keys: {},
  entries: { name: 'service', shape: service },
};

/** The names of all the services that an environment defines, before any is read. */
export function serviceNames(top: Entry): Set<string> {
  const below = (holder: Entry): string[] =>
    (holder.child('services')?.children() ?? []).flatMap((child) =>
      child.items().flatMap((item) => [String(item.child('name')?.value ?? child.name), ...below(item)]),
    );
  return new Set(['config', 'logger', 'router', ...['db', 'auth'].filter((name) => top.child(name)), ...below(top)]);
}

/** Defines the services. A broken one gets a stand-in, so that its dependents are not reported too. */
export async function defineServices(section: Setting | undefined, assembly: Assembly): Promise<void> {
  const { container, problems, brokenServices } = assembly;
  const seen = new Set<string>();
  for (const setting of section?.entries ?? []) {
    const name = nameOf(setting);
    const define = (): unknown => {
      if (seen.has(name)) throw invalid(`two services are named "${name}".`);
      seen.add(name);
      return container.set(name, definitionOf(setting));
    };
    if (setting.sound && (await problems.attempt(setting.entry, define))) continue;
    brokenServices.add(name);
    const type = setting.values.class;
    container.set(name, { use: typeof type === 'function' ? (type as never) : undefined, factory: () => ({}) });
  }
}

/** Records the problems of the defined services, each with its line. It builds nothing. */
export async function checkServices(assembly: Assembly): Promise<void> {
  const { container, problems } = assembly;
  const section = await assembly.section('services');
  const places = new Map<ServiceId | undefined, Entry>(
    section?.entries.map((setting) => [nameOf(setting), setting.entry]),
  );
  for (const problem of await container.check()) problems.add(problem, places.get(container.ownerOf(problem)));
}

/** Repeated elements share a name, and so each needs a `name` of its own. */
function nameOf({ name, values, entry }: Setting): string {
  return (values.name as string | undefined) ?? (name === entry.name ? name : name.slice(0, -entry.name.length - 1));
}

function definitionOf({ values }: Setting): Definition {
  const { class: type, use = type, name: _name, calls, services, ...rest } = values;
  if (type !== undefined && use !== type) throw invalid('"class" and "use" mean the same: give one of them.');
  return {
    ...rest,
    use: typeof use === 'string' ? `{${use}}` : use,
    calls: (calls as Setting[] | undefined)?.map((setting) => setting.values),
    services: (services as Setting[] | undefined)?.map((setting) => [nameOf(setting), definitionOf(setting)]),
  } as Definition;
}

function invalid(summary: string): MicroError {
  return new MicroError('APP_INVALID_ENTRY', summary);
}
