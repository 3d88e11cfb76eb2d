import type { ServiceDescription } from '../../container/index.js';
import type { ServiceId } from '../../contracts/index.js';
import { isClass } from '../../signature/index.js';
import { checkServices } from '../sections/services.js';
import { inspect } from './inspect.js';
import { paint, print, type Options } from './output.js';

interface Service extends Pick<ServiceDescription, 'name' | 'type' | 'lifetime' | 'kind'> {
  readonly dependencies: { parameter: string; service: Service }[];
}

/** Shows what depends on what: the defined services, the controllers, the commands, and all that they reach. */
export default async function services(options: Options & { mermaid?: boolean }): Promise<void> {
  const { assembly, router, commands } = await inspect(options);
  await checkServices(assembly);
  assembly.problems.raise();
  const targets = [...router.endpoints().map(({ route }) => route.target), ...(await commands.targets())];
  const ids = new Set([...targets.filter((target) => isClass(target)), ...assembly.needs.ids]);
  const graph = withoutTypeNames(await assembly.container.describe(ids as Set<ServiceId>));

  const places = new Map(graph.map((service, index) => [service, index]));
  const facts = graph.map(({ dependencies, ...service }) => ({
    ...service,
    dependencies: dependencies.map(({ parameter, service }) => ({
      parameter,
      name: service.name,
      index: places.get(service),
    })),
  }));
  print(options, facts, () => (options.mermaid ? flowchartOf(graph, places) : treeOf(graph)));
}

/** A type that merely stands for a named service, as `LoggerInterface` does for `logger`, is shown as that service. */
function withoutTypeNames(described: readonly ServiceDescription[]): Service[] {
  const isTypeName = ({ kind, name, dependencies }: ServiceDescription): boolean =>
    kind === 'alias' && /^[A-Z]/.test(name) && dependencies.length === 1;
  const all = described.map(({ name, type, lifetime, kind }): Service => ({
    name,
    type,
    lifetime,
    kind,
    dependencies: [],
  }));
  const behind = (index: number): Service =>
    isTypeName(described[index]!) ? behind(described[index]!.dependencies[0]!.service) : all[index]!;
  described.forEach(({ dependencies }, index) => {
    for (const { parameter, service } of dependencies)
      all[index]!.dependencies.push({ parameter, service: behind(service) });
  });
  return all.filter((_, index) => !isTypeName(described[index]!));
}

/** Each service is unfolded once, which keeps the tree as small as the graph. */
function treeOf(graph: readonly Service[]): string[] {
  const lines: string[] = [];
  const shown = new Set<Service>();
  function show(service: Service, lead: string, indent: string): void {
    const isRepeat = shown.has(service) && service.dependencies.length > 0;
    const notes = [
      service.lifetime !== 'singleton' && service.lifetime,
      service.kind === 'lazy' && 'lazy',
      isRepeat && 'see above',
    ];
    const note = notes.filter(Boolean).join(', ');
    lines.push(`${lead}${labelOf(service)}${note && paint('dim', ` [${note}]`)}`);
    shown.add(service);
    if (isRepeat) return;
    service.dependencies.forEach(({ parameter, service: next }, index, { length }) => {
      const [branch, trunk] = index < length - 1 ? ['├─', '│  '] : ['└─', '   '];
      show(next, `${indent}${branch} ${parameter}: `, indent + trunk);
    });
  }
  const needed = new Set(graph.flatMap(({ dependencies }) => dependencies.map(({ service }) => service)));
  for (const service of [...graph.filter((root) => !needed.has(root)), ...graph])
    if (!shown.has(service)) show(service, '', '');
  return lines;
}

function flowchartOf(graph: readonly Service[], places: ReadonlyMap<Service, number>): string[] {
  const quoted = (text: string): string => `"${text.replace(/["#&<>`\n]/g, (mark) => `#${mark.charCodeAt(0)};`)}"`;
  return [
    'flowchart LR',
    ...graph.map((service, index) => `  s${index}[${quoted(labelOf(service))}]`),
    ...graph.flatMap(({ dependencies }, index) =>
      dependencies.map(({ parameter, service }) => `  s${index} -->|${quoted(parameter)}| s${places.get(service)}`),
    ),
  ];
}

function labelOf({ name, type }: Service): string {
  return type && type !== name ? `${name} (${type})` : name;
}
