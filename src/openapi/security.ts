import type { Endpoint, Security } from '../http/index.js';
import { freeName } from './schemas.js';

/** Any one of these lets a caller in. The empty one stands for no credentials. */
export type Requirements = Record<string, string[]>[];

/** A document's ways to sign in. */
export class SecuritySchemes {
  readonly named = new Map<string, object>();
  readonly #nameOfContent = new Map<string, string>();

  /** What an endpoint asks of its callers. */
  demandOf({ middleware, path, arguments: taken }: Endpoint): { required: boolean; security?: Requirements } {
    const all = middleware.flatMap(({ security }) => security ?? []);
    const [strict, lenient] = ['required', 'optional'].map((demand) => all.filter((it) => it.demand(path) === demand));
    const required =
      strict!.length > 0 || taken.some(({ parameter }) => parameter.role === 'identity' && !parameter.optional);
    let ways: Requirements = [];
    if (strict!.length > 0) {
      // Each of them must be satisfied, by any one of its schemes.
      ways = strict!
        .map((security) => this.#waysOf(security))
        .filter((own) => own.length > 0)
        .reduce((sofar, own) => sofar.flatMap((way) => own.map((next) => ({ ...way, ...next }))), [{}]);
    } else if (taken.some(({ from }) => from[0] === 'toolkit')) {
      ways = lenient!.flatMap((security) => this.#waysOf(security));
    }
    if (ways.every((way) => Object.keys(way).length === 0)) return { required };
    const distinct = [...new Map(ways.map((way) => [Object.keys(way).sort().join(), way])).values()];
    return { required, security: required ? distinct : [...distinct, {}] };
  }

  #waysOf({ schemes }: Security): Requirements {
    return Object.entries(schemes).map(([wanted, scheme]) => {
      const content = JSON.stringify([wanted, scheme]);
      const name = this.#nameOfContent.get(content) ?? freeName(wanted.replace(/[^\w.-]/g, '_'), this.named);
      this.#nameOfContent.set(content, name);
      this.named.set(name, scheme);
      return { [name]: [] };
    });
  }
}
