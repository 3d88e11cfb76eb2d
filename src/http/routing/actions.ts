import { MicroError } from '../../contracts/index.js';
import type { Signature } from '../../signature/index.js';
import { dashCase } from '../../values/index.js';
import { aboutRoute, type Convention, type Route } from './route.js';

/** A method of a controller, as a URL names it. */
export interface NamedAction {
  readonly method: string;
  readonly signature: Signature;
  /** Absent when it serves every verb. */
  readonly verb: string | undefined;
  /** Its one spelling in a path. Empty for `get`. */
  readonly segment: string;
}

const VERB_FIRST = /^(get|post|put|patch|delete|head|options|all)(?=$|[\p{Lu}\d])(.*)$/u;

/** The actions among a controller's public methods. A method for one verb comes before one for all. */
export function actionsOf(
  route: Route,
  controller: { name: string; methods: ReadonlyMap<string, Signature> },
  convention: Convention,
): NamedAction[] {
  const actions = new Map<string, NamedAction>();
  for (const [method, signature] of controller.methods) {
    const [, verb, name] = convention === 'action' ? [method, 'all', method] : (VERB_FIRST.exec(method) ?? []);
    if (verb === undefined || name === undefined) continue;
    const segment = dashCase(name);
    const rival = actions.get(`${verb} ${segment}`)?.method;
    if (rival !== undefined) {
      const summary = `${controller.name}.${rival} and ${controller.name}.${method} are both spelt "${segment}".`;
      throw new MicroError('ROUTE_ACTION_COLLISION', summary, aboutRoute(route, 'rename one of them'));
    }
    actions.set(`${verb} ${segment}`, {
      method,
      signature,
      segment,
      verb: verb === 'all' ? undefined : verb.toUpperCase(),
    });
  }
  return [...actions.values()].sort((a, b) => Number(a.verb === undefined) - Number(b.verb === undefined));
}
