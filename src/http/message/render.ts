import { FileBody } from './file-body.js';
import { renderFile } from './file.js';
import { toJson } from './json-text.js';
import { takesUsualFormat } from './negotiation-screen.js';
import { MEDIA_TYPES, negotiate, wantsPretty } from './negotiation.js';
import { Reader } from './reader.js';
import type { Request } from './request.js';
import { tagOf } from './response-of.js';
import { isAsyncIterable, type OutputFormat, type Response } from './response.js';
import { toXml } from './xml.js';

/**
 * A copy of a response with its format, file and range settled: the body is a string, a `Uint8Array`, an
 * async iterable or `undefined`, and `Content-Type` is set. Rendering that again changes nothing.
 */
export function render(original: Response, request: Request): Response | Promise<Response> {
  const response = original.copy();
  const body = response.getBody();
  if (body === undefined) return response;
  if (isBodiless(response.getCode())) {
    discard(response);
    return response.setBody(undefined);
  }
  if (body instanceof FileBody) return renderFile(response, body, request);
  if (isAsyncIterable(body)) return withType(response, 'application/octet-stream');
  if (ArrayBuffer.isView(body) || body instanceof ArrayBuffer) {
    return withType(response, 'application/octet-stream').setBody(bytesOf(body));
  }
  if (tagOf(body) === 'Blob' || tagOf(body) === 'File') {
    const blob = body as Blob;
    response.setHeader('content-length', blob.size);
    return withType(response, blob.type || 'application/octet-stream').setBody(blob.stream());
  }
  const format = response.format ?? formatOf(response, request);
  response.format = undefined;
  return withType(response, MEDIA_TYPES[format]).setBody(encode(body, format, wantsPretty(request.search)));
}

/** Whether HTTP forbids a body with this status. */
export function isBodiless(code: number): boolean {
  return code === 204 || code === 205 || code === 304;
}

/** Releases the stream of a response that will not be sent. */
export function discard(response: Response): void {
  const body = response.getBody();
  if (isAsyncIterable(body) && !(body as Partial<ReadableStream>).locked) new Reader(body).cancel();
}

function withType(response: Response, type: string): Response {
  return response.getHeader('content-type') === undefined ? response.setHeader('content-type', type) : response;
}

function bytesOf(body: ArrayBufferView | ArrayBuffer): Uint8Array {
  if (body instanceof Uint8Array) return body;
  return ArrayBuffer.isView(body) ? Buffer.from(body.buffer, body.byteOffset, body.byteLength) : Buffer.from(body);
}

function formatOf(response: Response, request: Request): OutputFormat {
  const isString = typeof response.getBody() === 'string';
  const usual = isString ? 'text' : 'json';
  const type = response.getHeader('content-type');
  if (type !== undefined) return !isString && /^[^;]*[/+]xml\s*(?:;|$)/i.test(String(type)) ? 'xml' : usual;
  const { accept } = request.headers;
  const format = takesUsualFormat(accept, isString) ? usual : negotiate(accept, isString);
  const cacheable = response.getHeader('cache-control') ?? response.getHeader('expires');
  if (format !== usual || cacheable !== undefined) response.appendHeader('vary', 'Accept');
  return format;
}

function encode(body: unknown, format: OutputFormat, pretty: boolean): string {
  if (format === 'xml') return toXml(body, pretty);
  if (format === 'text' && (typeof body === 'string' || typeof body === 'bigint')) return String(body);
  return toJson(body, pretty ? 2 : undefined);
}
