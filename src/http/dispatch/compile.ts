import { MicroError } from '../../contracts/index.js';
import { prepareSignatures, type Parameter } from '../../signature/index.js';
import type { RouterSettings } from '../options.js';
import type { Found } from '../routing/directory.js';
import type { Member } from '../routing/group.js';
import { layerOf, type Layer } from '../routing/layers.js';
import { aboutRoute, Route } from '../routing/route.js';
import { compareSpecificity } from '../routing/segments.js';
import { claimsOf, type Claim } from '../routing/styles.js';
import { Table } from '../routing/table.js';
import { capturesOf, variantsOf } from '../routing/tokens.js';
import { Action } from './action.js';
import { bindingsOf, leavesOf } from './bindings.js';
import { Entry } from './entry.js';
import { impliedHeads, orderDirectory } from './order.js';
import type { Service, Services } from './services.js';
import { idOf, readablesOf, resolveTarget, type Resolved } from './targets.js';

/** A table, the services that it needs built, and the mistakes that left routes out of it. */
export interface Compiled {
  readonly table: Table<Entry>;
  readonly names: ReadonlyMap<string, Route>;
  readonly services: ReadonlySet<Service>;
  readonly problems: readonly MicroError[];
}

/** Translates routes and directories into one table. It goes on past a mistake, so that all can be reported. */
export class Compiler {
  private readonly settings: RouterSettings;
  private readonly lookup: Services;
  private readonly names = new Map<string, Route>();
  private readonly services = new Set<Service>();
  private readonly problems = new Map<string, MicroError>();

  constructor(settings: RouterSettings, services: Services) {
    this.settings = settings;
    this.lookup = services;
  }

  async compile(members: readonly Member[]): Promise<Compiled> {
    const scanned = new Map<Member, Found[]>();
    for (const member of members) {
      const { source } = member;
      if (!(source instanceof Route)) scanned.set(member, (await this.attempt(() => source.scan())) ?? []);
    }
    const routes = members.flatMap(
      (member) => scanned.get(member)?.map(({ route }) => route) ?? (member.source as Route),
    );
    await this.attempt(() => prepareSignatures(routes.flatMap(readablesOf), this.settings));

    const entries: Entry[][] = [];
    for (const member of members) {
      const found = scanned.get(member);
      entries.push(
        await (found ? this.directory(found, member.layers) : this.route(member.source as Route, member.layers)),
      );
    }
    const lines = entries.flat();
    if (this.settings.precedence === 'specific') lines.sort((a, b) => compareSpecificity(a.segments, b.segments));
    const table = new Table(impliedHeads(lines));
    return { table, names: this.names, services: this.services, problems: [...this.problems.values()] };
  }

  private async directory(found: readonly Found[], layers: readonly Layer[]): Promise<Entry[]> {
    const entries = new Map<Found, Entry[]>();
    for (const item of found) entries.set(item, await this.route(item.route, [...layers, ...item.layers]));
    return (await this.attempt(async () => orderDirectory(entries))) ?? [];
  }

  private async route(route: Route, outer: readonly Layer[]): Promise<Entry[]> {
    const entries: Entry[] = [];
    const layers = route.middleware.length > 0 ? [...outer, ...route.middleware.map((own) => layerOf(own))] : outer;
    await this.attempt(async () => {
      this.name(route);
      const id = idOf(route);
      const problems = id === undefined ? [] : await this.lookup.problems(id);
      if (problems.length > 0) return problems.forEach((problem) => this.problems.set(problem.message, problem));
      const target = await resolveTarget(route, this.lookup, this.settings);
      if (target.service) this.services.add(target.service);
      for (const claim of claimsOf(route, target, this.settings)) {
        const action = await this.attempt(() => this.action(route, target, claim));
        const variants = action ? variantsOf(claim.tokens, this.settings.keepTrailingSlash) : [];
        entries.push(...variants.map((tokens) => new Entry(action!, claim, tokens, layers)));
      }
    });
    return entries;
  }

  private name(route: Route): void {
    if (route.name === undefined) return;
    const rival = this.names.get(route.name) ?? route;
    this.names.set(route.name, rival);
    if (rival === route) return;
    const summary = `the routes ${rival.path} and ${route.path} are both named "${route.name}".`;
    throw new MicroError('ROUTE_NAME_TAKEN', summary, aboutRoute(route, 'rename one of them'));
  }

  private async action(route: Route, target: Resolved, { tokens, method, signature, params }: Claim): Promise<Action> {
    const fixed = { ...route.params, ...params };
    const captures = capturesOf(tokens);
    const bindings = bindingsOf(signature, captures, fixed);
    const services = new Map<Parameter, Service>();
    for (const { parameter, from } of leavesOf(bindings)) {
      if (from[0] !== 'service') continue;
      const service = await this.lookup.byParameter(parameter);
      if (service) this.services.add(services.set(parameter, service).get(parameter)!);
      // An invoker has its own way of filling parameters.
      else if (!this.settings.invoker)
        throw unbindable(route, [target.name, method].filter(Boolean).join('.'), parameter);
    }
    return new Action(target, method, signature, { route, bindings, captures, fixed, services });
  }

  private async attempt<T>(work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof MicroError)) throw error;
      this.problems.set(error.message, error);
      return undefined;
    }
  }
}

function unbindable(route: Route, action: string, { name, role, type, typeText }: Parameter): MicroError {
  const what = `the parameter "${name}" of ${action || 'the function'} is ${typeText ?? type?.name}`;
  const [reason, fix] =
    role === 'service'
      ? [
          'which the container does not define',
          `for data, declare an interface; for a service, container.set(${type?.name}, …)`,
        ]
      : ['which no client could send', 'give it a type that JSON can hold, or a fixed param'];
  return new MicroError('ROUTE_PARAMETER', `${what}, ${reason}.`, aboutRoute(route, fix));
}
