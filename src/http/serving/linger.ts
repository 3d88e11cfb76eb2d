import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';

/** How long a refused client has to read its answer, in milliseconds. */
export const LINGER_TIME = 1000;
/** How much more is taken from a client that reads only once it has sent everything. */
const LINGER_BYTES = 4 * 1024 ** 2;

/**
 * Answers a client that is still sending, and closes a moment later. Closing at once, with its data unread, would
 * reset the connection, and the client would see that in place of the answer.
 */
export function linger(
  req: IncomingMessage,
  res: ServerResponse,
  body: string | Uint8Array | undefined,
  http2: ServerHttp2Stream | undefined,
): void {
  if (http2) res.end(body);
  else if (body === undefined) res.flushHeaders();
  else res.write(body);

  let dropped = 0;
  const finish = (): void => {
    clearTimeout(timer);
    if (!http2) res.end();
  };
  const timer = setTimeout(() => (http2 ? http2.close() : finish()), LINGER_TIME);
  res.once('close', finish);
  req.on('data', (chunk: Buffer) => (dropped += chunk.length) > LINGER_BYTES && req.pause());
  req.once('end', finish).resume();
}
