import type { Writable } from 'node:stream';
import type { Exchange, NextChunk } from '../message/exchange.js';

/** Writes chunks as fast as `output` takes them, until they or the exchange end. */
export async function pump(next: NextChunk, output: Writable, exchange: Exchange): Promise<void> {
  let resume = (): void => {};
  // A drain can come without a turn of the event loop, and one fast client would then starve the others.
  const wake = (): void => void setImmediate(resume);
  output.on('drain', wake);
  exchange.onEnd(wake);
  try {
    for (let chunk = await next(); chunk !== undefined && !exchange.ended; chunk = await next()) {
      if (!output.write(chunk)) await new Promise<void>((resolve) => (resume = resolve));
    }
  } finally {
    output.off('drain', wake);
  }
}
