import { MicroError } from '../../contracts/index.js';
import { abortReasonBehind, clientLeft, logFailure } from '../message/errors.js';
import type { NextChunk } from '../message/exchange.js';
import { writeFlash } from '../message/flash.js';
import { Reader, within } from '../message/reader.js';
import { discard, isBodiless, render } from '../message/render.js';
import type { Request } from '../message/request.js';
import { isAsyncIterable, type Response } from '../message/response.js';
import type { Site } from './site.js';

/** How long the headers wait for a stream's first chunk. A stream that fails by then gets a problem document. */
const FIRST_CHUNK_WAIT = 250;

/** Sends any response. If it throws or rejects, nothing has been sent, and another answer can take its place. */
export function deliver(response: Response, request: Request, site: Site): void | Promise<void> {
  if (response.isHandled) return;
  const rendered = render(response, request);
  return rendered instanceof Promise
    ? rendered.then((settled) => transmit(settled, request, site))
    : transmit(rendered, request, site);
}

function transmit(response: Response, request: Request, site: Site): void | Promise<void> {
  writeFlash(response, request);
  // The transport frames the body itself.
  response.removeHeader('transfer-encoding').removeHeader('trailer');
  const code = response.getCode();
  const isHead = request.method === 'HEAD';
  const body = response.getBody() as string | Uint8Array | AsyncIterable<unknown> | undefined;
  if (isAsyncIterable(body)) {
    if (!isHead) return transmitStream(response, new Reader(body), request, site);
    discard(response);
    return request.exchange.send(code, response.headerList!, undefined, 0);
  }

  const size = body === undefined ? 0 : Buffer.byteLength(body);
  if (isBodiless(code)) response.removeHeader('content-type').removeHeader('content-length');
  // An answer to HEAD may state the length of a body that it never made.
  const keepsLength = isHead && body === undefined && response.getHeader('content-length') !== undefined;
  if (code !== 204 && code !== 304 && !keepsLength) response.setHeader('content-length', size);
  request.exchange.send(code, response.headerList ?? [], isHead ? undefined : body, isHead ? 0 : size);
}

async function transmitStream(response: Response, reader: Reader, request: Request, site: Site): Promise<void> {
  const { exchange } = request;
  exchange.onEnd(() => reader.cancel());
  const read = chunksOf(reader, Number(response.getHeader('content-length') ?? NaN), request);
  let first: ReturnType<NextChunk> | undefined;

  if (/^text\/event-stream/i.test(String(response.getHeader('content-type')))) {
    const end = (): void => {
      reader.cancel();
      exchange.abort(clientLeft());
    };
    site.eventStreams.add(end);
    exchange.onEnd(() => site.eventStreams.delete(end));
  } else {
    first = read();
    await within(FIRST_CHUNK_WAIT, first, undefined);
  }

  exchange.stream(response.getCode(), response.headerList!, () => {
    const chunk = first ?? read();
    first = undefined;
    return chunk.catch((error: unknown) => {
      if (!abortReasonBehind(error, request)) logFailure(request, error);
      throw error;
    });
  });
}

/** Reads bytes, and holds them to the declared `length`: a wrong one would corrupt the connection's next answer. */
function chunksOf(reader: Reader, length: number, { exchange }: Request): NextChunk {
  let size = 0;
  return async () => {
    const { done, value } = await reader.read();
    const chunk: unknown = typeof value === 'string' ? Buffer.from(value) : value;
    if (!done && !(chunk instanceof Uint8Array)) {
      throw new MicroError('HTTP_BODY_UNSENDABLE', `a streamed body gave a value of type ${typeof value}.`, {
        details: { fix: 'yield strings or bytes, or send values with Response.events()' },
      });
    }
    if (!done) size += (chunk as Uint8Array).length;
    if (size > length || (done && size < length && !exchange.ended)) {
      throw new MicroError('HTTP_LENGTH_MISMATCH', `a streamed body does not have its Content-Length of ${length}.`);
    }
    return done ? undefined : (chunk as Uint8Array);
  };
}
