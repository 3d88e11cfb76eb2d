import type { IncomingMessage, ServerResponse } from 'node:http';
import { readOptions } from '../../values/index.js';
import { HttpError, Response, type Request } from '../message/index.js';
import type { Middleware } from '../pipeline.js';
import { badOption } from './parts/refusal.js';
import { StandIns } from './parts/stand-ins.js';

const TABLE = { middleware: 'function', factory: 'function', options: 'unknown' } as const;

/** Middleware for Connect or Express. Its request and response may be typed as Express's, which extend Node's. */
export type ConnectMiddleware = {
  handle(req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void): unknown;
}['handle'];

/** What XML gives `fromConnect`: ready middleware, or a function such as `helmet` that makes it from `options`. */
export type FromConnectOptions =
  { middleware: ConnectMiddleware } | { factory: (options: never) => ConnectMiddleware; options?: unknown };

/** Runs Connect or Express middleware. The `req` that it saw is left in `request.state.req`. */
export function fromConnect(source: ConnectMiddleware | FromConnectOptions): Middleware {
  const handler = handlerOf(source);

  return async (request, next) => {
    const { raw, state } = request;
    // The outermost fromConnect of a request with no socket makes the stand-ins that the others share.
    const standIns = 'req' in raw || made.has(request) ? undefined : new StandIns(request);
    if (standIns) made.set(request, standIns);
    const pair = 'req' in raw ? raw : made.get(request)!;
    const { req, res } = pair;
    state.req = Object.assign(req, { originalUrl: (req as { originalUrl?: string }).originalUrl ?? req.url });

    const passed = new Promise<boolean>((resolve, reject) => {
      const done = (error?: unknown): void => (error && error !== 'route' ? reject(error) : resolve(true));
      if (pair instanceof StandIns) void pair.ended.then(() => resolve(false));
      request.onEnd(() => resolve(false));
      Promise.resolve(handler(req, res, done)).catch(reject);
    });
    let response: Response;
    try {
      if (!(await passed)) return ownAnswer(request, pair);
      response = await next();
    } catch (error) {
      // A client must not take half an answer for a whole one.
      if (res.headersSent && !res.writableEnded) res.destroy();
      throw translated(error);
    }
    return standIns && !res.headersSent ? standIns.complete(response) : response;
  };
}

/** @internal */
fromConnect.optionTable = TABLE;

const made = new WeakMap<Request, StandIns>();

function handlerOf(source: unknown): ConnectMiddleware {
  const { middleware, factory, options } = readOptions(
    'fromConnect',
    TABLE,
    typeof source === 'function' ? { middleware: source } : source,
  );
  // A Config iterates over its entries, and the factory expects plain data.
  const plain = (options as { toJSON?(): unknown } | undefined)?.toJSON?.() ?? (options || undefined);
  const handler = middleware && factory ? undefined : (middleware ?? factory?.(plain as never));
  if (typeof handler === 'function' && handler.length < 4) return handler as ConnectMiddleware;
  const fix = "give either the middleware or a factory that returns it; errors are for the router's option onError";
  throw badOption('fromConnect', 'middleware', 'must be a function of (req, res, next)', fix);
}

function ownAnswer(request: Request, pair: { res: ServerResponse }): Response {
  if (!pair.res.headersSent) throw request.signal.reason;
  return pair instanceof StandIns ? pair.answer() : Response.handled().setCode(pair.res.statusCode);
}

/** Express middleware refuses a request with an error that has a `status`, and `expose` if the client may read it. */
function translated(error: unknown): unknown {
  if (error instanceof HttpError) return error;
  const { status, statusCode, expose, message } = Object(error) as Record<string, unknown>;
  const code = Number(status ?? statusCode);
  if (!Number.isInteger(code) || code < 400 || code > 599) return error;
  return new HttpError(code, expose === true && typeof message === 'string' ? message : undefined, { cause: error });
}
