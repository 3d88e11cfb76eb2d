import { HttpError, logFailure, problemOf } from '../message/errors.js';
import type { Exchange } from '../message/exchange.js';
import { discard } from '../message/render.js';
import { Request } from '../message/request.js';
import { Response } from '../message/response.js';
import type { Pipeline } from '../pipeline.js';
import { deliverQuickly } from './deliver-quickly.js';
import { deliver } from './deliver.js';
import type { Site } from './site.js';
import { Watchdog, type Waiting } from './watchdog.js';

/** Sees each answer before it is sent, and returns true to take it over. */
export type Interceptor = (response: Response, request: Request) => boolean;

/** Headers that describe an answer itself, and so must not pass to the problem that replaces it. */
const OWN_HEADERS = /^(?:content-(?!security)|etag|last-modified|cache-control|expires|location|set-cookie)/;

/** Takes each exchange through the pipeline and sends exactly one answer, whatever goes wrong on the way. */
export class Responder {
  readonly #pipeline: Pipeline;
  readonly #watchdog: Watchdog;

  constructor(pipeline: Pipeline) {
    this.#pipeline = pipeline;
    this.#watchdog = new Watchdog(pipeline.settings.limits);
  }

  serve(exchange: Exchange, site: Site, intercept?: Interceptor): void {
    const request = new Request(exchange);
    const answer = this.#pipeline.handle(request);
    if (answer instanceof Response) this.#respond(answer, request, site, intercept);
    else this.#await(answer, request, site, intercept);
  }

  /** Like `serve`, for transports whose parser does not hold the headers to their limit. */
  measureAndServe(exchange: Exchange, site: Site, intercept?: Interceptor): void {
    const limit = exchange.settings.limits.headers;
    let size = exchange.target.length;
    for (const [name, value] of Object.entries(exchange.headers)) {
      if (!name.startsWith(':')) size += name.length + String(value).length;
    }
    if (size <= limit) return this.serve(exchange, site, intercept);
    const request = new Request(exchange);
    const error = new HttpError(431, `The URL and the headers are larger than ${limit} bytes.`);
    this.#respond(problemOf(error, request, exchange.settings), request, site, intercept);
  }

  /** Stops waiting for the actions of a site that has closed. */
  abandon(site: Site): void {
    this.#watchdog.abandon(site);
  }

  #await(answer: Promise<Response>, request: Request, site: Site, intercept: Interceptor | undefined): void {
    const settle = (response: Response): void => {
      if (!this.#watchdog.delete(waiting)) return discard(response);
      site.pending--;
      this.#respond(response, request, site, intercept);
    };
    let expired = false;
    const fail = (error: unknown): void => {
      // The second time, onError itself is what hangs.
      if (expired) return settle(problemOf(error, request, this.#pipeline.settings));
      expired = true;
      void Promise.resolve(this.#pipeline.fail(error, request)).then(settle);
    };
    const waiting: Waiting = { request, site, place: -1, expire: fail };
    site.pending++;
    this.#watchdog.add(waiting);
    answer.then(settle, fail);
  }

  #respond(response: Response, request: Request, site: Site, intercept: Interceptor | undefined): void {
    request.exchange.markAnswered();
    try {
      if (intercept?.(response, request) || deliverQuickly(response, request)) return;
      deliver(response, request, site)?.catch((error) => this.#recover(error, response, request, site, intercept));
    } catch (error) {
      void this.#recover(error, response, request, site, intercept);
    }
  }

  /** Answers for a response that could not be sent, keeping what middleware added to it, such as CORS headers. */
  async #recover(
    error: unknown,
    failed: Response,
    request: Request,
    site: Site,
    intercept: Interceptor | undefined,
  ): Promise<void> {
    try {
      discard(failed);
      const problem = (await this.#pipeline.fail(error, request)).copy();
      for (const [name, value] of Object.entries(failed.getHeaders())) {
        if (!OWN_HEADERS.test(name) && problem.getHeader(name) === undefined) problem.setHeader(name, value);
      }
      if (!intercept?.(problem, request)) await deliver(problem, request, site);
    } catch (second) {
      try {
        await deliver(problemOf(second, request, this.#pipeline.settings), request, site);
      } catch (third) {
        logFailure(request, third);
      }
    }
  }
}
