import { tooLarge, wasCut } from './body-stream.js';
import { clientLeft } from './errors.js';
import type { Exchange } from './exchange.js';

/** Reads an untouched, uncompressed body as `openBody` would, and parses it, with no stream and one promise. */
export function collectBody<T>(exchange: Exchange, parse: (bytes: Buffer) => T): Promise<T> {
  return new Promise((resolve, reject) => {
    const limit = exchange.settings.limits.body;
    if (Number(exchange.headers['content-length']) > limit) return reject(tooLarge(limit));
    const source = exchange.source();
    const chunks: Buffer[] = [];
    let size = 0;

    function fail(error: unknown): void {
      exchange.onStall = undefined;
      source.off('data', receive).off('end', finish).pause();
      reject(error);
    }
    function receive(chunk: Buffer): void {
      exchange.ticks = 0;
      if ((size += chunk.length) > limit) fail(tooLarge(limit));
      else chunks.push(chunk);
    }
    function finish(): void {
      if (exchange.onStall === undefined) return;
      if (!source.readableEnded || wasCut(source)) return fail(clientLeft());
      exchange.onStall = undefined;
      try {
        resolve(parse(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks, size)));
      } catch (error) {
        reject(error);
      }
    }

    exchange.opened = true;
    exchange.onStall = fail;
    source.on('data', receive).on('end', finish).on('close', finish).resume();
  });
}
