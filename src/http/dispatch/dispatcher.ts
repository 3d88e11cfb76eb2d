import { MicroError } from '../../contracts/index.js';
import type { Problem } from '../../signature/index.js';
import type { Content } from '../message/content.js';
import { HttpError, lookupPathOf, Response, responseOf, showSlashes, type Request } from '../message/index.js';
import { parseQuery } from '../message/query.js';
import type { PathHandler, RouterSettings } from '../options.js';
import type { Pipeline } from '../pipeline.js';
import type { Layer } from '../routing/layers.js';
import type { Captures } from '../routing/segments.js';
import type { Ranked, Table } from '../routing/table.js';
import type { Action } from './action.js';
import { isThenable, runLayers, type Outcome } from './chain.js';
import type { Entry } from './entry.js';
import { journeyOf } from './journey.js';
import { allowedVerbs, findEntry } from './lookup.js';
import { LazyMatch, type Match } from './match.js';

/** What an action returns to pass the request to the next route that matches. */
export const NEXT: unique symbol = Symbol.for('micro-toolkit.next');

/** More forwards than this, one inside the other, are taken for a loop. */
const MAX_FORWARDS = 20;
const NO_CAPTURES: Captures = [];

/** What `router.on` has registered. */
export interface Hooks {
  readonly found: ((path: string, match: Match) => unknown)[];
  notFound: string | PathHandler | undefined;
}

/** Takes requests through one table: middleware, guard, lookup, the route's middleware, action. */
export class Dispatcher {
  readonly table: Table<Entry>;
  readonly layers: readonly Layer[];
  private readonly pipeline: Pipeline;
  private readonly settings: RouterSettings;
  private readonly hooks: Hooks;

  constructor(
    table: Table<Entry>,
    layers: readonly Layer[],
    pipeline: Pipeline,
    settings: RouterSettings,
    hooks: Hooks,
  ) {
    this.table = table;
    this.layers = layers;
    this.pipeline = pipeline;
    this.settings = settings;
    this.hooks = hooks;
  }

  handle(request: Request): Outcome {
    if (this.settings.filterFavicon && request.lookupPath === '/favicon.ico') return new Response().setCode(204);
    return this.layers.length === 0
      ? this.enter(request)
      : runLayers(this.pipeline, this.layers, 0, request, this.enter);
  }

  /** Serves another path for a request. `given` are arguments for its action. */
  forward(target: string, request: Request, given?: Record<string, string>): Promise<Response> {
    // A request is at one path at a time, so forwards that are asked for together take turns.
    const journey = journeyOf(request);
    queueMicrotask(() => (journey.sibling = undefined));
    const visit = (): Promise<Response> => this.visit(target, request, given);
    return (journey.sibling = Promise.resolve(journey.sibling).then(visit, visit));
  }

  private async visit(target: string, request: Request, given?: Record<string, string>): Promise<Response> {
    const journey = journeyOf(request);
    const [, path = '', query] = /^\/?([^?]*)(?:\?(.*))?$/s.exec(target)!;
    const lookupPath = lookupPathOf(`/${path}`, this.settings.keepTrailingSlash);
    if (lookupPath === undefined) throw new HttpError(400, 'The path is not well-formed.');
    const { lookupPath: from, params, rest } = request;
    const before = { forwards: journey.forwards, given: journey.given, passed: journey.passed.length };
    if (before.forwards.includes(lookupPath) || before.forwards.length >= MAX_FORWARDS) {
      throw new MicroError(
        'ROUTE_FORWARD_LOOP',
        `forwards go round in a loop: ${[...before.forwards, lookupPath].join(' → ')}.`,
      );
    }
    journey.forwards = [...before.forwards, lookupPath];
    journey.given = { ...(query && parseQuery(query, this.settings.limits)), ...given };
    journey.rerouted = true;
    request.moveTo(lookupPath);
    try {
      // A page that stands in for others is found under GET, whatever the verb.
      const verb = given && !findEntry(this.table, request.method, request, -1) ? 'GET' : request.method;
      return await runLayers(this.pipeline, this.layers, 0, request, () => this.enter(request, verb));
    } finally {
      Object.assign(request, { lookupPath: from, params, rest });
      // What ran for this path has no say about the next one.
      journey.passed.splice(before.passed);
      journey.forwards = before.forwards;
      journey.given = before.given;
    }
  }

  private readonly enter = (request: Request, verb = request.method): Outcome => {
    const { guard, matchAll } = this.settings;
    if (request.lookupPath === undefined)
      return this.pipeline.fail(new HttpError(400, 'The path is not well-formed.'), request);
    if (guard === undefined && matchAll === undefined) return this.route(request, verb, -1);
    return this.attempt(request, async () => {
      await guard?.(true, request.path, request);
      const answer = matchAll === undefined ? NEXT : await this.intercept(matchAll, request);
      return answer === NEXT ? this.route(request, verb, -1) : answer;
    });
  };

  private async intercept(matchAll: string | PathHandler, request: Request): Promise<unknown> {
    const journey = journeyOf(request);
    if (journey.intercepted) return NEXT;
    journey.intercepted = true;
    try {
      return await this.standIn(matchAll, request);
    } finally {
      journey.intercepted = false;
    }
  }

  /** Serves the first match past the rank `after`. */
  private route(request: Request, verb: string, after: number): Outcome {
    try {
      const found = findEntry(this.table, verb, request, after);
      if (found === undefined) return this.miss(request);
      const { action, blank, layers, path } = found.line;
      const captures = blank.length === 0 ? NO_CAPTURES : this.table.capture(found.line, blank.slice());
      const rest = action.restSlot < 0 ? undefined : captures[action.restSlot];
      request.route = path;
      request.matchedBy(action, captures);
      request.rest = rest ? `/${showSlashes(rest, '%2F')}` : '';
      if (layers.length === 0 && this.hooks.found.length === 0) return this.run(request, verb, found, captures);
      return this.approach(request, verb, found, captures);
    } catch (error) {
      return this.pipeline.fail(error, request);
    }
  }

  private approach(request: Request, verb: string, found: Ranked<Entry>, captures: Captures): Outcome {
    const { layers, action } = found.line;
    const proceed = (): Outcome =>
      runLayers(this.pipeline, layers, 0, request, () => this.run(request, verb, found, captures));
    if (this.hooks.found.length === 0) return proceed();
    return this.attempt(request, async () => {
      for (const listener of this.hooks.found) await listener(request.path, new LazyMatch(action, captures, request));
      return proceed();
    });
  }

  /** Reads the body first if the action needs it, and then comes here again with the `content`. */
  private run(request: Request, verb: string, found: Ranked<Entry>, captures: Captures, content?: Content): Outcome {
    const {
      line: { action },
      rank,
    } = found;
    try {
      if (content === undefined && action.admit(request, captures))
        return this.runWithBody(request, verb, found, captures);
      const answer = this.settings.invoker
        ? this.invoke(action, request, captures, content)
        : action.run(request, captures, content);
      return isThenable(answer)
        ? this.acceptLater(answer, request, verb, rank)
        : this.accept(answer, request, verb, rank);
    } catch (error) {
      return this.pipeline.fail(error, request);
    }
  }

  private runWithBody(request: Request, verb: string, found: Ranked<Entry>, captures: Captures): Promise<Response> {
    return request.content().then(
      (content) => this.run(request, verb, found, captures, content),
      (error: unknown) => this.pipeline.fail(error, request),
    );
  }

  private acceptLater(answer: PromiseLike<unknown>, request: Request, verb: string, rank: number): Promise<Response> {
    return Promise.resolve(answer).then(
      (value) => this.accept(value, request, verb, rank),
      (error: unknown) => this.pipeline.fail(error, request),
    );
  }

  private accept(answer: unknown, request: Request, verb: string, rank: number): Outcome {
    if (answer === NEXT || (answer === undefined && !this.settings.stopOnMatch)) {
      journeyOf(request).rerouted = true;
      return this.route(request, verb, rank);
    }
    try {
      return responseOf(answer);
    } catch (error) {
      return this.pipeline.fail(error, request);
    }
  }

  private async invoke(action: Action, request: Request, captures: Captures, content?: Content): Promise<unknown> {
    const problems: Problem[] = [];
    const args = await action.binder.bindLater(request, captures, content, problems);
    return this.settings.invoker!(new LazyMatch(action, captures, request, { args, problems, content }), request);
  }

  private miss(request: Request): Outcome {
    const { method, path } = request;
    const allow = allowedVerbs(this.table, request).join(', ');
    request.route = undefined;
    if (allow && method === 'OPTIONS') return this.answerOptions(request, allow);
    if (allow) throw new HttpError(405, `${path} does not take ${method}.`, { headers: { allow } });
    const { notFound } = this.hooks;
    const error = new HttpError(404, `Nothing is served at ${path}.`);
    if (notFound === undefined) return this.pipeline.fail(error, request);
    return this.attempt(request, async () => {
      const answer = await this.standIn(notFound, request);
      if (answer === undefined || answer === NEXT) throw error;
      const response = responseOf(answer);
      return response.hasCode ? response : response.setCode(404);
    });
  }

  /** A browser's preflight passes the middleware of the route that it asks about, where `cors` may stand. */
  private answerOptions(request: Request, allow: string): Outcome {
    const answer = (): Response => new Response().setCode(204).setHeader('allow', allow);
    const verb = request.header('access-control-request-method');
    const line = verb === undefined ? undefined : findEntry(this.table, verb, request, -1)?.line;
    if (line === undefined) return answer();
    request.params = line.action.paramsOf(this.table.capture(line, line.blank.slice()));
    return runLayers(this.pipeline, line.layers, 0, request, answer);
  }

  /** Has a path or a function answer in place of the table. */
  private standIn(substitute: string | PathHandler, request: Request): unknown {
    const { path } = request;
    return typeof substitute === 'string' ? this.forward(substitute, request, { path }) : substitute(path, request);
  }

  private attempt(request: Request, work: () => Promise<unknown>): Promise<Response> {
    return work()
      .then(responseOf)
      .catch((error: unknown) => this.pipeline.fail(error, request));
  }
}
