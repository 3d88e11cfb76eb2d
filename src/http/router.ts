import {
  MicroError,
  type ConstructorArguments,
  type LoggerInterface,
  type ProvidingContainer,
} from '../contracts/index.js';
import { providingContainerOf, type AnyContainer } from '../signature/index.js';
import { suggest } from '../values/index.js';
import { Compiler, type Compiled } from './dispatch/compile.js';
import { Dispatcher, NEXT, type Hooks } from './dispatch/dispatcher.js';
import { answerFailure } from './dispatch/failure.js';
import { lookUp } from './dispatch/lookup.js';
import type { Lookup, Match } from './dispatch/match.js';
import { unreachableRoutes } from './dispatch/order.js';
import { Services } from './dispatch/services.js';
import type { Endpoint } from './endpoint.js';
import type { Request, Response } from './message/index.js';
import { readSettings, ROUTER_OPTIONS, type PathHandler, type RouterOptions, type RouterSettings } from './options.js';
import type { Middleware, Pipeline } from './pipeline.js';
import { DIRECTORY_OPTIONS } from './routing/directory.js';
import { RouteGroup } from './routing/group.js';
import type { Route } from './routing/route.js';
import { urlOf, type UrlParams } from './routing/url.js';
import {
  isCgiRecord,
  Serving,
  type FetchInput,
  type Listener,
  type RunningServer,
  type ServerArgument,
} from './serving/index.js';

/** What `run()` resolves to: a running server, or for a CGI record the one answer. */
export type RunResult<Server> = [Server] extends [null | undefined]
  ? RunningServer
  : 'REQUEST_METHOD' extends keyof Server
    ? Response
    : RunningServer;

/**
 * An ordered table of routes, and the server that answers from it.
 * @toolkit Router
 */
export class Router<Server extends ServerArgument | undefined = ServerArgument | undefined> extends RouteGroup {
  /** The statuses of `dispatch`. */
  static readonly FOUND = 'found';
  static readonly NOT_FOUND = 'notFound';
  static readonly METHOD_NOT_ALLOWED = 'methodNotAllowed';
  /** What an action returns to pass the request to the next route that matches. */
  static readonly NEXT: typeof NEXT = NEXT;
  /** @internal */
  static readonly optionTable = ROUTER_OPTIONS;
  /** @internal */
  static readonly directoryOptionTable = DIRECTORY_OPTIONS;

  /** A Node `(req, res)` handler, to mount in another server. */
  readonly listener: Listener;
  protected readonly server: Server | undefined;
  private readonly container: ProvidingContainer;
  private readonly settings: RouterSettings;
  private readonly pipeline: Pipeline;
  private readonly serving: Serving;
  private readonly hooks: Hooks = { found: [], notFound: undefined };
  private readonly started = new Set<Middleware>();
  private readonly running = new Set<RunningServer>();
  private services: Services;
  private planned: { revision: number; compiled: Compiled; dispatcher: Dispatcher; endpoints?: Endpoint[] } | undefined;
  /** What serves requests: the last table that became ready. */
  private dispatcher: Dispatcher | undefined;
  private building: Promise<unknown> = Promise.resolve();

  constructor(
    logger: LoggerInterface,
    server?: Server | null,
    container?: AnyContainer | null,
    options?: RouterOptions,
  ) {
    super();
    if (typeof logger?.error !== 'function' || typeof logger.warning !== 'function') {
      throw new MicroError('ROUTER_NO_LOGGER', 'a router takes (logger, server?, container?, options?).', {
        details: { fix: 'pass new Logger(), fromPino(pino) or any LoggerInterface first' },
      });
    }
    this.server = server ?? undefined;
    this.settings = readSettings(logger, options);
    this.container = providingContainerOf(container ?? undefined, this.settings);
    this.services = new Services(this.container, this.settings);
    this.pipeline = {
      settings: this.settings,
      handle: (request) => (this.dispatcher ? this.dispatcher.handle(request) : this.handleOnceReady(request)),
      fail: (error, request) => answerFailure(error, request, this.settings),
    };
    this.serving = new Serving(this.pipeline);
    this.listener = this.serving.listener;
    if (isCgiRecord(this.server) && isCgiRecord(process.env)) logger.releaseStdout?.();
  }

  /** Answers a path or a web `Request` with a web `Response`, through the same pipeline and with no socket. */
  readonly fetch = async (input: FetchInput, init?: RequestInit): Promise<globalThis.Response> => {
    await this.ready();
    return this.serving.fetch(input, init);
  };

  /** Listens for a match, before its route's middleware and action run. */
  on(event: 'found', listener: (path: string, match: Match) => unknown): this;
  /** Sets what answers when nothing matches: a function, or a path to serve instead. */
  on(event: 'notFound', answer: string | PathHandler): this;
  on(event: string, listener: string | ((...args: never[]) => unknown)): this {
    if (event === 'found' && typeof listener === 'function') this.hooks.found.push(listener as Hooks['found'][number]);
    else if (event === 'notFound' || event === 'not_found') this.hooks.notFound = listener as Hooks['notFound'];
    else
      throw new MicroError(
        'ROUTER_UNKNOWN_EVENT',
        'on() takes "found" with a function, or "notFound" with a function or a path.',
      );
    return this;
  }

  /** Builds and checks the table and the controllers. If it rejects, the table that was serving stays. */
  ready(): Promise<void> {
    return this.inTurn(async () => {
      if (this.planned?.revision === this.revision && this.planned.dispatcher === this.dispatcher) return;
      const planned = await this.compile();
      const { table, services } = planned.compiled;
      for (const service of services) await service.build();
      for (const { middleware } of [...new Set([this.layers, ...table.lines.map(({ layers }) => layers)])].flat()) {
        if (!this.started.has(middleware)) await middleware.ready?.();
        this.started.add(middleware);
      }
      for (const { message, code } of this.unreachable(planned.compiled))
        this.settings.logger.warning('{problem}', { problem: message, code });
      this.planned = planned;
      this.dispatcher = planned.dispatcher;
    });
  }

  /** Every mistake in the routes and their controllers, found without building a service or listening. */
  async check(): Promise<MicroError[]> {
    const compiled = await new Compiler(this.settings, this.services).compile(this.members());
    return [...compiled.problems, ...this.unreachable(compiled)];
  }

  /** @internal Builds the table but no service, after which `endpoints` and `dispatch` work. */
  plan(): Promise<void> {
    return this.inTurn(async () => void (this.planned = await this.compile()));
  }

  /** Starts serving. `controllerParams` are constructor arguments for controllers that the container does not define. */
  run<Given extends ServerArgument | undefined>(
    this: Router<Given | undefined>,
    controllerParams?: ConstructorArguments,
  ): Promise<RunResult<Given>>;
  async run(controllerParams?: ConstructorArguments): Promise<RunningServer | Response> {
    if (controllerParams)
      this.change(() => (this.services = new Services(this.container, this.settings, controllerParams)));
    await this.ready();
    const running = await this.serving.run(this.server);
    if (!('close' in running)) return running;
    this.running.add(running);
    const close = async (): Promise<void> => {
      await running.close();
      if (this.running.delete(running) && this.running.size === 0) await this.close();
    };
    return { ...running, close };
  }

  /** Stops what `run()` started, ends event streams, and lets each middleware release what it holds. */
  async close(): Promise<void> {
    this.serving.endEventStreams();
    await Promise.all([...this.running].map((running) => running.close()));
    this.running.clear();
    const started = [...this.started].filter((middleware) => middleware.close);
    // Should the router run again, they must become ready again.
    if (started.length > 0) this.change(() => this.started.clear());
    for (const middleware of started.reverse()) await middleware.close!();
  }

  /** Where a request would go, without running anything. */
  dispatch(method: string, url: string): Lookup {
    return lookUp(this.current('dispatch').dispatcher.table, this.settings, method, url);
  }

  /** Serves another path for a request, without a redirect. Return its answer from the action. */
  override async dispatchTo(path: string, request: Request): Promise<Response> {
    return this.current('dispatchTo').dispatcher.forward(path, request);
  }

  /** Every action with its path and arguments, in the order in which they are tried. */
  endpoints(): readonly Endpoint[] {
    const planned = this.current('endpoints');
    const { table, layers } = planned.dispatcher;
    return (planned.endpoints ??= table.lines
      .filter((entry) => !entry.isRemainder)
      .map((entry) => entry.describe(layers)));
  }

  /** The encoded path of a named route. Params that its pattern does not take go into the query. */
  override url(name: string, params: UrlParams = {}): string {
    const route: Route | undefined =
      (this.planned?.revision === this.revision ? this.planned.compiled.names.get(name) : undefined) ??
      this.getRoutes().find((candidate) => candidate.name === name);
    if (route) return urlOf(route, params, this.settings.keepTrailingSlash);
    const names = this.getRoutes().flatMap((candidate) => candidate.name ?? []);
    const fix = names.length > 0 ? suggest(name, names) : 'give the route a name in its options';
    throw new MicroError('ROUTE_NAME_UNKNOWN', `no route is named "${name}".`, { details: { fix } });
  }

  private async compile(): Promise<NonNullable<Router['planned']>> {
    const { revision, pipeline, settings, hooks } = this;
    const layers = [...this.layers];
    const compiled = await new Compiler(settings, this.services).compile(this.members());
    if (compiled.problems[0]) throw compiled.problems[0];
    return { revision, compiled, dispatcher: new Dispatcher(compiled.table, layers, pipeline, settings, hooks) };
  }

  private unreachable({ table }: Compiled): MicroError[] {
    return this.settings.stopOnMatch ? unreachableRoutes(table) : [];
  }

  private current(caller: string): NonNullable<Router['planned']> {
    if (this.planned) return this.planned;
    throw new MicroError('ROUTER_NOT_READY', `${caller}() needs the table, which has not been built.`, {
      details: { fix: 'await router.ready() first' },
    });
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const result = this.building.then(work);
    this.building = result.catch(() => {});
    return result;
  }

  private handleOnceReady(request: Request): Promise<Response> {
    return this.ready().then(
      () => this.pipeline.handle(request),
      (error: unknown) => this.pipeline.fail(error, request),
    );
  }
}
