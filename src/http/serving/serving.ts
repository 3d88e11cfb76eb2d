import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import { HttpError, logSafely } from '../message/errors.js';
import { trustOf } from '../message/proxies.js';
import type { Response } from '../message/response.js';
import type { Pipeline, Settings } from '../pipeline.js';
import { CgiExchange, isCgiRecord, type CgiRecord } from './cgi-exchange.js';
import { Connections } from './connections.js';
import { guard } from './guards.js';
import { NodeExchange } from './node-exchange.js';
import { Responder, type Interceptor } from './responder.js';
import { createServer, listen, locationOf, readListenOptions, type ListenOptions, type NodeServer } from './servers.js';
import { Site } from './site.js';
import { WebExchange, type FetchInput } from './web-exchange.js';

/** What a router serves on: a Node server, listen options, or the record of one CGI request. */
export type ServerArgument = NodeServer | ListenOptions | CgiRecord;

/** A Node request handler. Given `next`, as by Express, it passes on the requests that no route matches. */
export type Listener = (
  req: IncomingMessage | Http2ServerRequest,
  res: ServerResponse | Http2ServerResponse,
  next?: (error?: unknown) => void,
) => void;

/** A server that is taking requests. */
export interface RunningServer {
  /** Where a client on this machine reaches it, with no slash at the end. */
  readonly url: string;
  readonly port: number;
  /** Stops accepting, ends event streams, and resolves once the requests in flight have finished or `grace` is over. */
  close(): Promise<void>;
}

/** Connects a pipeline to Node servers, to `fetch` and to CGI. */
export class Serving {
  readonly listener: Listener;
  readonly #settings: Settings;
  readonly #responder: Responder;
  /** For requests that come through `listener` and `fetch`, whose server is someone else's. */
  readonly #guest = new Site();

  constructor(pipeline: Pipeline) {
    this.#settings = pipeline.settings;
    this.#responder = new Responder(pipeline);
    this.listener = this.#listenerFor(this.#guest);
    // A mistake in the list stops the start, and not the first request that asks for its address.
    trustOf(this.#settings.trustProxy);
  }

  fetch(input: FetchInput, init?: RequestInit): Promise<globalThis.Response> {
    return new Promise((resolve) => {
      this.#responder.measureAndServe(new WebExchange(this.#settings, input, init, resolve), this.#guest);
    });
  }

  run(server: ServerArgument | undefined): Promise<RunningServer | Response> {
    return isCgiRecord(server) ? this.#runCgi(server) : this.#runServer(server);
  }

  /** Ends the event streams that came through `listener` and `fetch`, so that their server can close. */
  endEventStreams(): void {
    this.#guest.endEventStreams();
  }

  #listenerFor(site: Site): Listener {
    const settings = this.#settings;
    const responder = this.#responder;
    return (req, res, next) => {
      const exchange = new NodeExchange(settings, site, req as IncomingMessage, res as ServerResponse);
      if (req.httpVersionMajor === 2) responder.measureAndServe(exchange, site, next && passOn(next));
      else responder.serve(exchange, site, next && passOn(next));
    };
  }

  async #runServer(given: NodeServer | ListenOptions | undefined): Promise<RunningServer> {
    const { limits, logger, grace } = this.#settings;
    const isServer = typeof given === 'object' && given !== null && 'listen' in given;
    const options = readListenOptions(isServer ? undefined : given);
    const server = isServer ? given : createServer(options, limits);
    const site = new Site();
    const listener = this.#listenerFor(site);
    const connections = new Connections(server, site);
    guard(server, limits);
    server.on('request', listener);
    try {
      await listen(server, options);
    } catch (error) {
      server.off('request', listener);
      throw error;
    }
    // Running out of file descriptors, for one, must not end the process.
    server.on('error', (error) => logSafely(logger, 'error', 'The server could not accept a connection.', { error }));

    let closing: Promise<void> | undefined;
    const close = async (): Promise<void> => {
      const drained = await connections.drain(grace);
      this.#responder.abandon(site);
      server.off('request', listener);
      if (!drained) logSafely(logger, 'warning', 'Connections still open after {grace} ms were cut.', { grace });
    };
    return { ...locationOf(server), close: () => (closing ??= close()) };
  }

  #runCgi(record: CgiRecord): Promise<Response> {
    if (isCgiRecord(process.env)) this.#settings.logger.releaseStdout?.();
    return new Promise((resolve) => {
      const exchange = new CgiExchange(this.#settings, record);
      let answer: Response;
      exchange.onCleanup(() => queueMicrotask(() => resolve(answer.copy().setCode(exchange.code ?? answer.getCode()))));
      this.#responder.measureAndServe(exchange, new Site(), (response) => {
        answer = response;
        return false;
      });
    });
  }
}

function passOn(next: () => void): Interceptor {
  return ({ error }, request) => {
    if (request.route !== undefined || !(error instanceof HttpError) || error.status !== 404) return false;
    next();
    return true;
  };
}
