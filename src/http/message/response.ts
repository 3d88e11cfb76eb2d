import { MicroError } from '../../contracts/index.js';
import { cookieLine, type CookieOptions } from './cookies.js';
import { EventStream } from './events.js';
import { FileBody, type FileOptions } from './file-body.js';
import { attachment, checkHeader, encodeUrl, indexOfHeader, type HeaderList } from './headers.js';

/** The forms in which a value can be sent. */
export type OutputFormat = 'json' | 'xml' | 'text';

/**
 * An answer: a status, headers, and a body of type `T`. Sending never changes it, so one can be returned many times.
 * @toolkit Response
 */
export class Response<T = unknown> {
  /** What was thrown, if this is the answer to an error. */
  error: unknown = undefined;
  /** @internal Values are replaced and never changed in place, so copies can share them. */
  headerList: HeaderList | undefined = undefined;
  /** @internal */
  format: OutputFormat | undefined = undefined;
  /** @internal */
  flashes: Readonly<Record<string, string>> | undefined = undefined;
  /** @internal Whether something else has answered on the raw response. */
  isHandled = false;
  #code = 0;
  #body: unknown = undefined;

  /** Sends the client to `url`. Characters that a URL cannot hold are percent-encoded. */
  static redirect(url: string | URL, code = 302): Response<undefined> {
    return new Response<undefined>().setCode(code).setHeader('location', encodeUrl(String(url)));
  }

  /** A file, with its media type, ranges and conditional requests. A missing one is a 404. */
  static file(path: string | URL, options?: FileOptions): Response<AsyncIterable<Uint8Array>> {
    const file = new FileBody(path, options);
    const response = new Response().setBody<AsyncIterable<Uint8Array>>(file);
    return file.download ? response.setHeader('content-disposition', attachment(file.download)) : response;
  }

  /** A page. `text` is sent as it is, so escape whatever a user wrote. */
  static html(text: string): Response<string> {
    return new Response().setHeader('content-type', 'text/html; charset=utf-8').setBody(text);
  }

  /** Server-sent events: one for each item, which is a `ServerEvent` or just its data. */
  static events(events: AsyncIterable<unknown> | Iterable<unknown>): Response<AsyncIterable<string>> {
    return new Response()
      .setHeader('content-type', 'text/event-stream')
      .setHeader('cache-control', 'no-cache')
      .setHeader('x-accel-buffering', 'no')
      .setBody<AsyncIterable<string>>(new EventStream(events));
  }

  /** @internal Says that something else has answered on `raw.res`, so that nothing more is sent. */
  static handled(): Response {
    const response = new Response();
    response.isHandled = true;
    return response;
  }

  /** @internal Whether `setCode` was called. */
  get hasCode(): boolean {
    return this.#code !== 0;
  }

  /** The status, 200 unless it was set. */
  getCode(): number {
    return this.#code || 200;
  }

  /** Sets the status, from 200 to 599. */
  setCode(code: number): this {
    if (!Number.isInteger(code) || code < 200 || code > 599) {
      throw new MicroError('HTTP_STATUS_INVALID', `an answer needs a status from 200 to 599, not ${code}.`);
    }
    this.#code = code;
    return this;
  }

  /** A header's value, whatever the case of `name`. It is a list if the header has several lines. */
  getHeader(name: string): string | string[] | undefined {
    if (this.headerList === undefined) return undefined;
    const index = indexOfHeader(this.headerList, name.toLowerCase());
    const value = index < 0 ? undefined : this.headerList[index + 1];
    return Array.isArray(value) ? [...value] : value;
  }

  /** A copy of the headers, by their names in lower case. */
  getHeaders(): Record<string, string | string[]> {
    const names = (this.headerList ?? []).filter((_, index) => index % 2 === 0) as string[];
    return Object.fromEntries(names.map((name) => [name, this.getHeader(name)!]));
  }

  /** Sets a header in place of any of that name. A value that could break out of its line is refused. */
  setHeader(name: string, value: string | number | readonly string[]): this {
    const checked = checkHeader(name, value);
    const key = name.toLowerCase();
    const index = indexOfHeader((this.headerList ??= []), key);
    if (index < 0) this.headerList.push(key, checked);
    else this.headerList[index + 1] = checked;
    return this;
  }

  /** Adds a line to a header, keeping those that it has. */
  appendHeader(name: string, value: string | number | readonly string[]): this {
    const present = this.getHeader(name);
    return this.setHeader(name, present === undefined ? value : [present, checkHeader(name, value)].flat());
  }

  /** Removes a header, if it is there. */
  removeHeader(name: string): this {
    const index = this.headerList ? indexOfHeader(this.headerList, name.toLowerCase()) : -1;
    if (index >= 0) this.headerList!.splice(index, 2);
    return this;
  }

  /** Adds a cookie. Unless `options` say otherwise, it is `HttpOnly` and `SameSite=Lax`, for the path `/`. */
  setCookie(name: string, value: string, options?: CookieOptions): this {
    return this.appendHeader('set-cookie', cookieLine(name, value, options));
  }

  /** Leaves a message in the next request's `flash`. It travels in a cookie signed with the router's `secret`. */
  flash(key: string, message: string): this {
    this.flashes = { ...this.flashes, [key]: message };
    return this;
  }

  /** The body as it was set, before any encoding. */
  getBody(): T {
    return this.#body as T;
  }

  /** Sets the body: a string, bytes, a stream, or any value that JSON can hold. */
  setBody<U>(value: U): Response<U> {
    if (isAsyncIterable(value)) holdErrors(value);
    this.#body = value;
    return this as Response<unknown> as Response<U>;
  }

  /** Sends the body in this form, whatever the client asks for. */
  setOutputFormat(format: OutputFormat): this {
    if (!['json', 'xml', 'text'].includes(format)) {
      throw new MicroError('HTTP_FORMAT_UNKNOWN', `there is no output format "${format}".`, {
        details: { fix: 'use one of: json, xml, text' },
      });
    }
    this.format = format;
    return this;
  }

  /** @internal A response that can be changed without changing this one. */
  copy(): Response<T> {
    const copy = new Response<T>();
    copy.error = this.error;
    copy.headerList = this.headerList?.slice();
    copy.format = this.format;
    copy.flashes = this.flashes;
    copy.isHandled = this.isHandled;
    copy.#code = this.#code;
    copy.#body = this.#body;
    return copy;
  }
}

/** Whether a value is a Node stream, a web stream or any other async iterable. */
export function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && (value as AsyncIterable<unknown>)[Symbol.asyncIterator] != null;
}

/** A Node stream that fails with no listener ends the process. Its reader still gets the error later. */
function holdErrors(stream: AsyncIterable<unknown> & Partial<NodeJS.EventEmitter>): void {
  if (stream.listenerCount?.('error') === 0) stream.on?.('error', () => {});
}
