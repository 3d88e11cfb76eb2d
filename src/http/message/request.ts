import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import type { Identity, LoggerInterface } from '../../contracts/index.js';
import { streamBody } from './body-stream.js';
import { readContent, type Content } from './content.js';
import { parseCookies } from './cookies.js';
import type { HttpError } from './errors.js';
import type { Exchange, RawRequest } from './exchange.js';
import { readFlash } from './flash.js';
import { lookupPathOf, showSlashes } from './path.js';
import { addressOf, protocolOf } from './proxies.js';
import { isPlainQuery, scanQuery } from './query-scan.js';
import { parseQuery } from './query.js';

/** What a query holds under one name: text, a list for a repeated key or `a[]=`, or a record for `a[b]=`. */
export type QueryValue = string | QueryValue[] | { [key: string]: QueryValue | undefined };

/** What few requests use. Each part is computed when it is first asked for. */
interface Derived {
  query?: Record<string, QueryValue | undefined>;
  cookies?: Record<string, string | undefined>;
  flash?: Record<string, string | undefined>;
  state?: Record<string, unknown>;
  ip?: string;
  id?: string;
  stream?: Readable;
}

type Captures = (string | undefined)[];

/** The action that a request matched, which can name its captures. */
interface Matched {
  paramsOf(captures: Captures): Record<string, unknown>;
}

const NO_PARAMS = Object.freeze({});

/**
 * What a client asked. An action gets it by declaring a parameter of this type.
 * @toolkit Request
 */
export class Request {
  /** The verb, in upper case. */
  readonly method: string;
  /** The headers, by their names in lower case. */
  readonly headers: IncomingHttpHeaders;
  /** What follows the part of the path that the route matched. */
  rest = '';
  /** The path template of the action that matched, such as `/user/{uid}`. */
  route: string | undefined = undefined;
  /** Who is calling, once authentication has accepted them. */
  identity: Identity | undefined = undefined;
  /** The `WWW-Authenticate` values that a 401 offers. Authentication sets them. */
  challenges: string[] | undefined = undefined;
  /** @internal The path that the table sees, or `undefined` if it is malformed. */
  lookupPath: string | undefined;
  /** @internal A slot for the router's own state. */
  routing: unknown = undefined;
  /** @internal Offered the 503 when the deadline passes, so that it can travel out through the middleware. */
  onDeadline: ((error: HttpError) => void) | undefined = undefined;
  /** @internal The query, without its question mark. */
  readonly search: string;
  /** @internal */
  readonly exchange: Exchange;
  #params: Readonly<Record<string, unknown>> | undefined = NO_PARAMS;
  #matched: Matched | undefined = undefined;
  #captures: Captures | undefined = undefined;
  #plainQuery: boolean | undefined = undefined;
  #content: Promise<Content> | undefined = undefined;
  #derived: Derived | undefined = undefined;

  /** @internal */
  constructor(exchange: Exchange) {
    const { target } = exchange;
    const mark = target.indexOf('?');
    this.method = exchange.method;
    this.headers = exchange.headers;
    this.lookupPath = lookupPathOf(mark < 0 ? target : target.slice(0, mark), exchange.settings.keepTrailingSlash);
    this.search = mark < 0 ? '' : target.slice(mark + 1);
    this.exchange = exchange;
  }

  /** The path and the query, as the client sent them. */
  get url(): string {
    return this.exchange.target;
  }

  /** The path that routes see: decoded, but for `%2F`, and with dot segments resolved. */
  get path(): string {
    return this.lookupPath === undefined ? this.url.split('?', 1)[0]! : showSlashes(this.lookupPath, '%2F');
  }

  /** What the route's placeholders matched. Empty until the lookup. */
  get params(): Readonly<Record<string, unknown>> {
    return (this.#params ??= this.#matched!.paramsOf(this.#captures!));
  }

  set params(params: Readonly<Record<string, unknown>>) {
    this.#params = params;
  }

  /** The query's fields. Reading a query that is malformed or past a limit throws a 400. */
  get query(): Record<string, QueryValue | undefined> {
    return ((this.#derived ??= {}).query ??= parseQuery(this.search, this.exchange.settings.limits));
  }

  /** The cookies, decoded. */
  get cookies(): Readonly<Record<string, string | undefined>> {
    return ((this.#derived ??= {}).cookies ??= parseCookies(this.headers.cookie));
  }

  /** The messages that the previous answer left with `response.flash`. */
  get flash(): Readonly<Record<string, string | undefined>> {
    return ((this.#derived ??= {}).flash ??= readFlash(this));
  }

  /** A place for middleware to leave things for the action. */
  get state(): Record<string, unknown> {
    return ((this.#derived ??= {}).state ??= {});
  }

  /** The client's address. `X-Forwarded-For` counts only from the addresses in `trustProxy`. */
  get ip(): string {
    return ((this.#derived ??= {}).ip ??= addressOf(this.exchange));
  }

  /** How the client connected. `X-Forwarded-Proto` counts only from the addresses in `trustProxy`. */
  get protocol(): 'http' | 'https' {
    return protocolOf(this.exchange);
  }

  /** Names this request in the log and in a 500. It is a random UUID unless middleware sets it. */
  get id(): string {
    return ((this.#derived ??= {}).id ??= crypto.randomUUID());
  }

  set id(id: string) {
    (this.#derived ??= {}).id = id;
  }

  /** Aborts when the client leaves, the deadline passes, or the server ends an event stream to close. */
  get signal(): AbortSignal {
    return this.exchange.signal;
  }

  /** The router's logger. */
  get logger(): LoggerInterface {
    return this.exchange.settings.logger;
  }

  /** What the request came from: `{ req, res }` under Node, the web `Request` under `fetch`, `{ env }` under CGI. */
  get raw(): RawRequest {
    return this.exchange.raw;
  }

  /** One header, whatever the case of `name`. Several lines are joined by commas. */
  header(name: string): string | undefined {
    const value = this.headers[name.toLowerCase()];
    return typeof value === 'string' ? value : Array.isArray(value) ? value.join(', ') : undefined;
  }

  /** The body, parsed once: JSON, a form's fields and files, or text. `undefined` for none, or for another type. */
  body(): Promise<unknown> {
    const body = this.content().then(({ value }) => value);
    // An action may await it later, or never. Until then, a bad body must not count as an unhandled rejection.
    body.catch(() => {});
    return body;
  }

  /** The body's bytes, decompressed, up to the `upload` limit. */
  stream(): Readable {
    return ((this.#derived ??= {}).stream ??= streamBody(this.exchange, this.#content));
  }

  /** Calls `listener` once, when the answer has been sent or the client has left. */
  onEnd(listener: () => unknown): void {
    this.exchange.onEnd(listener);
  }

  /** @internal */
  get hasBody(): boolean {
    return this.exchange.hasBody;
  }

  /** @internal The body and its kind, parsed once. */
  content(): Promise<Content> {
    return (this.#content ??= readContent(this.exchange));
  }

  /** @internal What `query[name]` is, without building the rest where that can be avoided. */
  queryValue(name: string): unknown {
    // Middleware may have changed a query that has been built.
    if (this.#derived?.query !== undefined) return this.#derived.query[name];
    this.#plainQuery ??= isPlainQuery(this.search, this.exchange.settings.limits);
    return this.#plainQuery ? scanQuery(this.search, name) : this.query[name];
  }

  /** @internal Records a match, from which `params` is made if it is asked for. */
  matchedBy(action: Matched, captures: Captures): void {
    this.#params = undefined;
    this.#matched = action;
    this.#captures = captures;
  }

  /** @internal Gives a forwarded request its new path. */
  moveTo(lookupPath: string): void {
    this.lookupPath = lookupPath;
  }
}
