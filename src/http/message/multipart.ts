import type { BusboyHeaders, BusboyInstance } from '@fastify/busboy';
import type { Readable } from 'node:stream';
import { messageOf } from '../../contracts/index.js';
import { openBody, tooLarge } from './body-stream.js';
import { HttpError } from './errors.js';
import type { Exchange } from './exchange.js';
import { Fields } from './fields.js';
import libraries from './libraries.cjs';
import { Uploads } from './uploads.js';

/** The fields of a multipart body, with an `UploadedFile` for each file. The files go when the request is over. */
export async function readMultipart(exchange: Exchange): Promise<Record<string, unknown>> {
  const { limits } = exchange.settings;
  const uploads = new Uploads(limits);
  const fields = new Fields(limits);
  try {
    const parts = await readParts(exchange, uploads);
    // A browser sends a nameless, empty file for an input that was left empty.
    for (const [name, value] of parts) if (value !== undefined) fields.add(name, value);
  } catch (error) {
    await uploads.remove();
    throw error;
  }
  exchange.onCleanup(() => uploads.remove());
  return fields.values;
}

/** Each part's name and value, in the order in which they were sent. */
function readParts(exchange: Exchange, uploads: Uploads): Promise<[string, unknown][]> {
  const { limits } = exchange.settings;
  const parser = parserFor(exchange);
  const body = openBody(exchange, limits.upload + limits.body);
  const parts: Promise<[string, unknown]>[] = [];
  const sawReplacement = watchForReplacement(body);
  let textSize = 0;

  return new Promise((resolve, reject) => {
    const fail = (error: unknown): void => {
      reject(error);
      body.destroy();
    };
    parser.on('field', (name = '', value, _, truncated) => {
      textSize += Buffer.byteLength(value);
      if (truncated || textSize > limits.body) fail(tooLarge(limits.body));
      else if (value.includes('\ufffd') && !sawReplacement()) fail(notUtf8(name));
      else parts.push(Promise.resolve([name, value]));
    });
    parser.on('file', (name = '', content: Readable, filename = '', _, type) => {
      content.on('error', (error) => fail(malformed(error)));
      if (body.errored || (body.destroyed && !body.readableEnded)) return;
      const part = uploads.save(content, filename, type).then((file): [string, unknown] => [name, file]);
      part.catch(fail);
      parts.push(part);
    });
    parser.on('filesLimit', () => fail(new HttpError(413, `There are more than ${limits.files} files.`)));
    parser.on('partsLimit', () => fail(new HttpError(400, `There are more than ${limits.parameters} parameters.`)));
    parser.on('error', (error) => fail(malformed(error)));
    parser.on('finish', () => Promise.all(parts).then(resolve, fail));
    body.on('error', fail).pipe(parser);
  });
}

function parserFor({ headers, settings: { limits } }: Exchange): BusboyInstance {
  try {
    return new (libraries.busboy().Busboy)({
      headers: headers as BusboyHeaders,
      limits: { files: limits.files, parts: limits.parameters, fieldSize: limits.body, headerSize: limits.headers },
    });
  } catch (error) {
    throw malformed(error);
  }
}

/** The parser turns bytes that it cannot decode into U+FFFD. This tells whether the client really sent one. */
function watchForReplacement(body: Readable): () => boolean {
  let seen = false;
  let tail: Buffer = Buffer.alloc(0);
  body.on('data', (chunk: Buffer) => {
    const seam = Buffer.concat([tail, chunk.subarray(0, 2)]);
    seen ||= seam.includes('\ufffd') || chunk.includes('\ufffd');
    tail = (chunk.length > 2 ? chunk : seam).subarray(-2);
  });
  return () => seen;
}

function notUtf8(name: string): HttpError {
  return new HttpError(400, `The field ${JSON.stringify(name)} is not valid UTF-8.`);
}

function malformed(error: unknown): HttpError {
  return new HttpError(400, `The multipart body is malformed: ${messageOf(error)}.`);
}
