import { MicroError, type Class, type Provider, type Scope, type ServiceId } from '../contracts/index.js';
import { prepareSignatures, readClass, readFunction, type ReadOptions } from '../signature/index.js';
import { dashCase } from '../values/index.js';
import { bind, type Binding, type Supplies } from './binding.js';
import { CommandDefinition, invalid, type CommandHandler } from './definition.js';
import { controllerName, type Found } from './directory.js';
import { nameOf, type ControllerDefinition } from './group.js';

/** A command, ready to run. */
export interface Command extends Binding {
  readonly name: string;
  readonly description: string | undefined;
  /** The file, class or method that it comes from. */
  readonly origin: string;
  readonly rank: number;
  call(args: unknown[], scope: Scope): unknown;
}

/** What building a table takes. */
export interface Plan extends Supplies {
  readonly options: ReadOptions;
  /** Whether a service may be built where nothing else tells its class. */
  readonly mayBuild: boolean;
  /** Where mistakes go. Building carries on past them. */
  readonly problems: MicroError[];
}

/** The functions and classes that definitions name, as far as they are known without a container. */
export function targetsOf(found: readonly Found[]): (CommandHandler | Class)[] {
  return found.flatMap(({ definition }) => {
    const target = definition instanceof CommandDefinition ? definition.handler : definition.target;
    const callable = typeof target === 'object' ? target.constructor : target;
    return typeof callable === 'function' ? [callable as Class] : [];
  });
}

/** Builds the commands, by name. */
export async function buildTable(found: readonly Found[], plan: Plan): Promise<Map<string, Command>> {
  const table = new Map<string, Command>();
  await collecting(plan.problems, () => prepareSignatures(targetsOf(found), plan.options));
  for (const one of found.toSorted((a, b) => a.rank - b.rank)) {
    const { definition } = one;
    const commands = await collecting(plan.problems, () =>
      definition instanceof CommandDefinition ? ofFunction(definition, one, plan) : ofController(definition, one, plan),
    );
    for (const command of commands ?? []) {
      const rival = table.get(command.name);
      if (!rival) table.set(command.name, command);
      else if (rival.rank === command.rank) plan.problems.push(duplicate(rival, command));
    }
  }
  return table;
}

/** Runs `work`, and keeps the toolkit's errors in `problems` instead of throwing them. */
export async function collecting<T>(problems: MicroError[], work: () => Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof MicroError)) throw error;
    problems.push(error);
    return undefined;
  }
}

async function ofFunction(definition: CommandDefinition, found: Found, plan: Plan): Promise<Command[]> {
  const { handler, parameters } = definition;
  const name = checkedName(found.prefix, definition.name);
  if (typeof handler !== 'function') throw invalid(name, 'has no handler', 'call matchRoute() with a function');
  const signature = readFunction(handler, plan.options);
  const description = definition.description ?? signature.description;
  const binding = await bind(name, signature, parameters, plan);
  const origin = found.file ?? `cli('${name}')`;
  return [{ ...binding, name, description, origin, rank: found.rank, call: (args) => handler(...(args as never[])) }];
}

async function ofController(definition: ControllerDefinition, found: Found, plan: Plan): Promise<Command[]> {
  const { target } = definition;
  if (found.file && typeof target === 'function' && readClass(target as Class, plan.options).abstract) return [];
  const provider = await providerOf(target, plan);
  let type = provider?.type ?? (typeof target === 'function' ? (target as Class) : undefined);
  if (!type && provider && plan.mayBuild) type = await classOf(provider, plan);
  if (!type) return [];
  const signature = readClass(type, plan.options);
  const stem = definition.name ?? (typeof target === 'string' ? target : controllerName(signature.name));
  if (signature.methods.size === 0) throw invalid(stem, `is empty: ${signature.name} has no public method`, 'add one');

  const commands: Command[] = [];
  for (const [method, action] of signature.methods) {
    const name = checkedName(found.prefix, stem, dashCase(method));
    const binding = await collecting(plan.problems, () => bind(name, action, [], plan));
    const origin = `${signature.name}.${method}${found.file ? ` in ${found.file}` : ''}`;
    const call: Command['call'] = async (args, scope) => {
      const controller = (await provider!.get(scope)) as Record<string, (...args: unknown[]) => unknown>;
      return controller[method]!(...args);
    };
    if (binding) commands.push({ ...binding, name, description: action.description, origin, rank: found.rank, call });
  }
  return commands;
}

async function providerOf(target: ServiceId | object, { container, problems }: Plan): Promise<Provider | undefined> {
  if (typeof target === 'object')
    return { type: target.constructor as Class, lifetime: 'singleton', get: () => target };
  const found = await container.problems(target as ServiceId);
  problems.push(...found);
  return found.length > 0 ? undefined : container.provider(target as ServiceId);
}

async function classOf(provider: Provider, { container }: Plan): Promise<Class> {
  const scope = container.createScope();
  try {
    return ((await provider.get(scope)) as object).constructor as Class;
  } finally {
    await scope.dispose();
  }
}

function checkedName(...parts: string[]): string {
  const name = nameOf(...parts);
  if (/^[^\s-]\S*$/.test(name)) return name;
  throw invalid(name, 'cannot be typed', 'give it a name with no space and no leading dash');
}

function duplicate(first: Command, second: Command): MicroError {
  return new MicroError('COMMAND_DUPLICATE', `two commands are named "${first.name}".`, {
    details: { first: first.origin, second: second.origin, fix: 'rename or remove one of them' },
  });
}
