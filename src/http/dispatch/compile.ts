import { MicroError, type ServiceId } from '../../contracts/index.js';
import { prepareSignatures, type Parameter } from '../../signature/index.js';
import type { RouterSettings } from '../options.js';
import type { Found } from '../routing/directory.js';
import type { Member } from '../routing/group.js';
import { layerOf, type Layer } from '../routing/layers.js';
import { aboutRoute, Route, type Target } from '../routing/route.js';
import { claimsOf, type Claim } from '../routing/styles.js';
import { Table } from '../routing/table.js';
import { capturesOf, variantsOf } from '../routing/tokens.js';
import { Action } from './action.js';
import { bindingsOf } from './bindings.js';
import { Entry } from './entry.js';
import { bySpecificity, impliedHeads, orderDirectory } from './order.js';
import { Service, type Services } from './services.js';
import { idOf, isHelper, offerOf, readablesOf, resolveController, type Resolved } from './targets.js';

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
  private readonly targets = new Map<Target, Resolved>();
  private readonly helpers = new Set<Route>();
  private readonly supplies = new Map<Parameter, Service | Error | undefined>();
  private readonly problems = new Map<string, MicroError>();

  constructor(settings: RouterSettings, services: Services) {
    this.settings = settings;
    this.lookup = services;
  }

  async compile(members: readonly Member[]): Promise<Compiled> {
    const scanned = new Map<Member, Found[]>();
    const routes: Route[] = [];
    for (const member of members) {
      if (member.source instanceof Route) {
        routes.push(member.source);
      } else {
        scanned.set(member, await member.source.scan().catch((error: unknown) => this.report(error)));
        for (const { route } of scanned.get(member)!) routes.push(route);
      }
    }
    await this.resolve(routes);

    const lines: Entry[] = [];
    for (const member of members) {
      const found = scanned.get(member);
      const entries = found ? this.directory(found, member.layers) : this.route(member.source as Route, member.layers);
      for (const entry of entries) lines.push(entry);
    }
    const table = new Table(impliedHeads(this.settings.precedence === 'specific' ? bySpecificity(lines) : lines));
    return { table, names: this.names, services: this.services, problems: [...this.problems.values()] };
  }

  /** Does all that may have to wait: reads signatures, and finds the controllers and the services of their actions. */
  private async resolve(routes: readonly Route[]): Promise<void> {
    const distinct = [...new Map(routes.map((route) => [route.target, route])).values()];
    await prepareSignatures(distinct.flatMap(readablesOf), this.settings).catch((error: unknown) => this.report(error));
    const tried = new Set<Target>();
    for (const route of routes) {
      try {
        if (route.style === 'directory' && isHelper(route, distinct, this.settings)) this.helpers.add(route);
        if (this.helpers.has(route) || tried.has(route.target)) continue;
        tried.add(route.target);
        const id = idOf(route);
        const target = id === undefined ? offerOf(route.target as object, this.settings) : await this.controller(id);
        if (!target) continue;
        this.targets.set(route.target, target);
        for (const { parameters } of target.signature ? [target.signature] : target.methods.values()) {
          for (const parameter of parameters) if (mayBeService(parameter)) await this.findServices(parameter);
        }
      } catch (error) {
        this.report(error);
      }
    }
  }

  private async controller(id: ServiceId): Promise<Resolved | undefined> {
    const problems = await this.lookup.problems(id);
    problems.forEach((problem) => this.report(problem));
    return problems.length > 0 ? undefined : resolveController(id, this.lookup, this.settings);
  }

  /** A method that no route reaches may take what it likes, so a failure is kept until an action needs the service. */
  private async findServices(parameter: Parameter): Promise<void> {
    for (const entry of parameter.properties ?? []) if (mayBeService(entry)) await this.findServices(entry);
    if (!parameter.properties)
      this.supplies.set(parameter, await this.lookup.byParameter(parameter).catch((error: Error) => error));
  }

  private directory(found: readonly Found[], layers: readonly Layer[]): Entry[] {
    try {
      return orderDirectory(new Map(found.map((item) => [item, this.route(item.route, [...layers, ...item.layers])])));
    } catch (error) {
      return this.report(error);
    }
  }

  private route(route: Route, outer: readonly Layer[]): Entry[] {
    const target = this.targets.get(route.target);
    const layers = route.middleware.length > 0 ? [...outer, ...route.middleware.map((own) => layerOf(own))] : outer;
    const entries: Entry[] = [];
    try {
      this.name(route);
      if (!target || this.helpers.has(route)) return entries;
      if (target.service) this.services.add(target.service);
      for (const claim of claimsOf(route, target, this.settings)) {
        const action = this.action(route, target, claim);
        for (const tokens of variantsOf(claim.tokens, this.settings.keepTrailingSlash)) {
          entries.push(new Entry(action, claim, tokens, layers));
        }
      }
    } catch (error) {
      this.report(error);
    }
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

  private action(route: Route, target: Resolved, { tokens, method, signature, params }: Claim): Action {
    const fixed = params ? { ...route.params, ...params } : route.params;
    const captures = capturesOf(tokens);
    const bindings = bindingsOf(signature, captures, fixed);
    const serviceOf = (parameter: Parameter): Service | undefined => {
      const supply = this.supplies.get(parameter);
      if (supply instanceof Service) {
        this.services.add(supply);
        return supply;
      }
      // An invoker has its own way of filling parameters.
      if (supply || !this.settings.invoker) {
        this.report(supply ?? unbindable(route, [target.name, method].filter(Boolean).join('.'), parameter));
      }
      return undefined;
    };
    return new Action(target, method, signature, { route, bindings, captures, fixed, serviceOf });
  }

  private report(error: unknown): never[] {
    if (!(error instanceof MicroError)) throw error;
    this.problems.set(error.message, error);
    return [];
  }
}

function mayBeService({ role, properties }: Parameter): boolean {
  return role === 'service' || role === 'unsendable' || properties !== undefined;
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
