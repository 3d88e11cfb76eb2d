import type { Problem, Signature } from '../../signature/index.js';
import { readBoolean, readInteger, readNumber } from '../../values/index.js';
import type { Content } from '../message/content.js';
import { HttpError, type Request } from '../message/index.js';
import type { Route } from '../routing/route.js';
import type { Captures } from '../routing/segments.js';
import type { Capture, Placeholder } from '../routing/tokens.js';
import { badArguments, Binder, type BinderPlan } from './binder.js';
import type { Binding } from './bindings.js';
import { textOfCapture } from './readers.js';
import type { Callable, Resolved } from './targets.js';

const READ_KIND: Partial<Record<Placeholder['kind'], (text: string) => unknown>> = {
  int: readInteger,
  float: readNumber,
  bool: readBoolean,
};

/** A capture that appears in `request.params`. */
interface Named {
  readonly name: string;
  readonly slot: number;
  readonly placeholder: Placeholder;
  readonly read: ((text: string) => unknown) | undefined;
}

/** A function or a controller's method, bound to the captures of one pattern. */
export class Action {
  readonly route: Route;
  readonly target: Resolved;
  /** Absent for a function. */
  readonly method: string | undefined;
  readonly signature: Signature;
  readonly captures: readonly Capture[];
  readonly bindings: readonly Binding[];
  readonly binder: Binder;
  /** The capture that is `request.rest`, or -1. */
  readonly restSlot: number;
  private readonly named: Named[] = [];
  private readonly fixed: Readonly<Record<string, unknown>> | undefined;

  constructor(target: Resolved, method: string | undefined, signature: Signature, plan: BinderPlan) {
    this.route = plan.route;
    this.target = target;
    this.method = method;
    this.signature = signature;
    this.captures = plan.captures;
    this.bindings = plan.bindings;
    this.binder = new Binder(plan);
    this.restSlot = plan.captures.findIndex(({ placeholder: { kind } }) => kind === 'rest' || kind === 'wildcard');
    plan.captures.forEach(({ name, placeholder }, slot) => {
      if (name !== undefined) this.named.push({ name, slot, placeholder, read: READ_KIND[placeholder.kind] });
    });
    this.fixed = Object.keys(plan.fixed).length > 0 ? plan.fixed : undefined;
  }

  /** The named captures, as their placeholders convert them, and the fixed params. */
  paramsOf(captured: Captures): Record<string, unknown> {
    const params: Record<string, unknown> = {};
    for (let index = 0; index < this.named.length; index++) {
      const { name, slot, placeholder, read } = this.named[index]!;
      const value = captured[slot];
      if (value === undefined) continue;
      // A number that a double cannot hold stays text.
      params[name] = read === undefined ? textOfCapture(value, placeholder) : (read(value) ?? value);
    }
    return this.fixed === undefined ? params : Object.assign(params, this.fixed);
  }

  /** Refuses a request that lacks a required identity, and tells whether its body must be read. */
  admit(request: Request, captures: Captures): boolean {
    if (this.binder.needsIdentity && request.identity === undefined) throw new HttpError(401, 'Sign in to do this.');
    return request.hasBody && this.binder.wantsBody(request, captures);
  }

  call(request: Request, args: unknown[]): unknown {
    const { given, service } = this.target;
    if (this.method === undefined) return (given as Callable)(...args);
    const controller = given ?? service!.get(request);
    return controller instanceof Promise
      ? controller.then((built) => this.callOn(built, args))
      : this.callOn(controller, args);
  }

  private callOn(controller: unknown, args: unknown[]): unknown {
    return (controller as Record<string, Callable>)[this.method!]!(...args);
  }

  /** Binds the arguments and calls the action. It gives a promise only if something on the way does. */
  run(request: Request, captures: Captures, content: Content | undefined): unknown {
    const problems: Problem[] = [];
    if (this.binder.async) {
      const bound = this.binder.bindLater(request, captures, content, problems);
      return bound.then((args) => this.checkAndCall(request, args, content, problems));
    }
    return this.checkAndCall(request, this.binder.bind(request, captures, content, problems), content, problems);
  }

  private checkAndCall(request: Request, args: unknown[], content: Content | undefined, problems: Problem[]): unknown {
    if (problems.length > 0) throw badArguments(problems, content);
    return this.call(request, args);
  }
}
