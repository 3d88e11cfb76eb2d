import type { Request, Response } from '../../message/index.js';
import { isAsyncIterable } from '../../message/response.js';

/**
 * Tells `listener` a request's status as soon as it is certain. That is at once for a whole body, and at the end for
 * a stream, which may still turn into an error.
 */
export function whenSettled(request: Request, response: Response, listener: (status: number) => void): void {
  if (!isAsyncIterable(response.getBody())) return listener(response.getCode());
  request.onEnd(() => {
    const { raw, exchange } = request;
    const sent = 'res' in raw ? raw.res.headersSent && raw.res.statusCode : (exchange as { code?: number }).code;
    listener(sent || (exchange.abortReason?.status ?? response.getCode()));
  });
}
