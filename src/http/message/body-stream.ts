import type { Readable, Transform } from 'node:stream';
import { messageOf, MicroError } from '../../contracts/index.js';
import type { Content } from './content.js';
import { clientLeft, HttpError } from './errors.js';
import type { Exchange } from './exchange.js';

const DECOMPRESSORS = new Map([
  ['gzip', 'createGunzip'],
  ['x-gzip', 'createGunzip'],
  ['deflate', 'createInflate'],
  ['br', 'createBrotliDecompress'],
]);

/** The 413 for a body of more than `limit` bytes. */
export function tooLarge(limit: number): HttpError {
  return new HttpError(413, `The body is larger than ${limit} bytes.`);
}

/** The error for a second reader of a body that was not kept. */
export function bodyConsumed(): MicroError {
  return new MicroError('HTTP_BODY_CONSUMED', 'the request body has already been read.', {
    details: { fix: 'read it once: with request.stream(), or through body() and parameters' },
  });
}

/** The compressions that a body has been through. */
export function codingsOf({ headers }: Exchange): string[] {
  const codings = headers['content-encoding']?.toLowerCase().match(/[^\s,]+/g);
  return codings ? codings.filter((coding) => coding !== 'identity') : [];
}

/** The stream behind `request.stream()`. A body that has been parsed is given again from memory. */
export function streamBody(exchange: Exchange, parsed: Promise<Content> | undefined): Readable {
  async function* chunks(): AsyncGenerator<Buffer> {
    const bytes = (await parsed)?.bytes;
    if (bytes) yield bytes;
    else if (exchange.hasBody) yield* openBody(exchange, exchange.settings.limits.upload);
  }
  // With no listener, as after a plain pipe(), a client that leaves would end the process.
  return fromChunks(chunks()).on('error', () => {});
}

/** The body, decompressed. It fails with an `HttpError` once it passes `limit`, stalls, or loses its client. */
export function openBody(exchange: Exchange, limit: number): Readable {
  const [coding, ...others] = codingsOf(exchange);
  if (exchange.opened || exchange.source().readableDidRead) throw bodyConsumed();
  if (Number(exchange.headers['content-length']) > limit) throw tooLarge(limit);
  if (coding === undefined) return arriving(exchange, limit);
  if (others.length > 0 || !DECOMPRESSORS.has(coding)) {
    throw new HttpError(415, 'The body must be compressed once, with gzip, deflate or br, or not at all.', {
      headers: { 'accept-encoding': 'gzip, deflate, br' },
    });
  }
  return fromChunks(decompressed(exchange, coding, limit));
}

function fromChunks(chunks: AsyncIterable<Buffer>): Readable {
  return process.getBuiltinModule('node:stream').Readable.from(chunks, { objectMode: false });
}

async function* decompressed(exchange: Exchange, coding: string, limit: number): AsyncGenerator<Buffer> {
  const create = DECOMPRESSORS.get(coding) as 'createGunzip';
  const output: Transform = process.getBuiltinModule('node:zlib')[create]();
  process.getBuiltinModule('node:stream').pipeline(arriving(exchange, limit), output, () => {});
  let size = 0;
  try {
    for await (const chunk of output as AsyncIterable<Buffer>) {
      if ((size += chunk.length) > limit) throw tooLarge(limit);
      yield chunk;
    }
  } catch (error) {
    throw error instanceof HttpError ? error : new HttpError(400, `The body is not ${coding}: ${messageOf(error)}.`);
  }
}

/** The bytes as they arrive, in a stream that can be destroyed without closing the connection. */
function arriving(exchange: Exchange, limit: number): Readable {
  const source = exchange.source();
  const { Readable } = process.getBuiltinModule('node:stream');
  const body: Readable = new Readable({
    read() {
      exchange.onStall = fail;
      source.resume();
    },
    destroy(error, done) {
      exchange.onStall = undefined;
      source.off('data', receive).off('end', finish).off('close', abandon).pause();
      done(error);
    },
  });
  let size = 0;
  const fail = (error: Error): void => void body.destroy(error);
  const abandon = (): void => fail(clientLeft());
  const receive = (chunk: Buffer): void => {
    exchange.ticks = 0;
    if ((size += chunk.length) > limit) return fail(tooLarge(limit));
    if (body.push(chunk)) return;
    // The reader is the slow one now, so silence is not the client's fault.
    exchange.onStall = undefined;
    source.pause();
  };
  const finish = (): void => {
    if (wasCut(source)) return abandon();
    exchange.onStall = undefined;
    source.off('close', abandon);
    body.push(null);
  };
  exchange.opened = true;
  if (source.readableEnded) finish();
  else if (source.destroyed) abandon();
  else source.on('data', receive).on('end', finish).on('close', abandon);
  return body;
}

/** HTTP/2 ends a request that its client has cancelled just as it ends a whole one. */
export function wasCut(source: Readable & { aborted?: boolean }): boolean {
  return source.aborted === true;
}
