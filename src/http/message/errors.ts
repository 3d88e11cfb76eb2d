import { messageOf, MicroError, type LogContext, type LoggerInterface } from '../../contracts/index.js';
import type { Problem } from '../../signature/index.js';
import type { Settings } from '../pipeline.js';
import { checkHeader } from './headers.js';
import type { Request } from './request.js';
import { Response } from './response.js';

/** What an `HttpError` may carry besides its status and detail. */
export interface HttpErrorOptions {
  /** The bad arguments, each with its place and what is wrong with it. */
  errors?: Problem[];
  /** Headers for the answer, such as `Retry-After`. */
  headers?: Record<string, string | string[]>;
  /** For the log. The client never sees it. */
  cause?: unknown;
}

/** Throw it to answer with a status from 400 to 599. The client sees `detail`. */
export class HttpError extends MicroError {
  override name = 'HttpError';
  readonly status: number;
  readonly detail: string;
  readonly errors: readonly Problem[] | undefined;
  readonly headers: Readonly<Record<string, string | string[]>>;

  constructor(status: number, detail: string = titleOf(status), options: HttpErrorOptions = {}) {
    super('HTTP_ERROR', detail, 'cause' in options ? { cause: options.cause } : {});
    if (!Number.isInteger(status) || status < 400 || status > 599) {
      throw new MicroError('HTTP_STATUS_INVALID', `an HttpError needs a status from 400 to 599, not ${status}.`);
    }
    this.status = status;
    this.detail = detail;
    this.errors = options.errors;
    this.headers = options.headers ?? {};
    for (const [name, value] of Object.entries(this.headers)) checkHeader(name, value);
  }
}

/** The status that logs conventionally give to a request whose client did not wait. */
const CLIENT_LEFT = 499;

/** Why work stops when the client has gone. It is no fault of the server, so it is never logged. */
export function clientLeft(): HttpError {
  return new HttpError(CLIENT_LEFT, 'The connection was closed before the answer was complete.');
}

/** The reason phrase of a status. */
export function titleOf(status: number): string {
  if (status === CLIENT_LEFT) return 'Client Closed Request';
  return process.getBuiltinModule('node:http').STATUS_CODES[status] ?? `Status ${status}`;
}

/** The RFC 9457 document for anything that was thrown. What the client is not told goes to the log. */
export function problemOf(thrown: unknown, request: Request, settings: Settings): Response {
  const problem = unloggedProblemOf(thrown, request, settings);
  logProblem(problem, request);
  return problem;
}

/** Logs the error behind a problem document, if it is the server's fault. */
export function logProblem(problem: Response, request: Request): void {
  const { error } = problem;
  if (problem.getCode() < 500 || abortReasonBehind(error, request)) return;
  logFailure(request, error, error instanceof HttpError && error.cause === undefined ? 'warning' : 'error');
}

/** The document alone, for a caller that does not know yet whether it will be the answer. */
export function unloggedProblemOf(thrown: unknown, request: Request, settings: Settings): Response {
  const error = abortReasonBehind(thrown, request) ?? thrown;
  const known = error instanceof HttpError ? error : clientFaultIn(error);
  const status = known?.status ?? 500;
  const document: Record<string, unknown> = { status, title: titleOf(status), detail: known?.detail };
  if (known?.errors) document.errors = known.errors;
  if (status >= 500) document.requestId = request.id;
  if (!known) {
    document.detail = settings.debug ? describe(error) : `The request failed. Its id is ${request.id}.`;
    if (settings.debug && error instanceof Error) document.stack = String(error.stack).split('\n');
  }

  const response = new Response().setCode(status).setBody<unknown>(document);
  for (const [name, value] of Object.entries(known?.headers ?? {})) response.setHeader(name, value);
  if (status === 401 && request.challenges?.length && !response.getHeader('www-authenticate')) {
    response.setHeader('www-authenticate', request.challenges);
  }
  response.error = error;
  return response.setHeader('content-type', 'application/problem+json');
}

/**
 * Any client can send text or an integer that a database cannot store. The other values that it refuses, such as
 * `undefined`, are the application's mistakes, and stay a 500 in the log.
 */
function clientFaultIn(error: unknown): HttpError | undefined {
  if (!(error instanceof MicroError) || error.code !== 'DB_VALUE_UNSTORABLE') return undefined;
  return new HttpError(
    400,
    error.summary.replace(/^./, (first) => first.toUpperCase()),
  );
}

/** Why the request was given up, if `error` only echoes that. */
export function abortReasonBehind(error: unknown, request: Request): HttpError | undefined {
  if (error instanceof HttpError && error.status === CLIENT_LEFT) return error;
  const reason = request.exchange.abortReason;
  return error === reason || (error instanceof Error && error.name === 'AbortError') ? reason : undefined;
}

/** Logs an error with its stack and the request's id. */
export function logFailure(request: Request, error: unknown, level: 'error' | 'warning' = 'error'): void {
  const { method, path, id: requestId } = request;
  const context = { method, path, reason: describe(error), requestId, error };
  logSafely(request.logger, level, '{method} {path} failed: {reason}', context);
}

/** Logs from a place where a throw would end the process. */
export function logSafely(
  logger: LoggerInterface,
  level: 'error' | 'warning',
  message: string,
  context: LogContext,
): void {
  try {
    logger[level](message, context);
  } catch {
    // A broken logger leaves nowhere to report to.
  }
}

function describe(error: unknown): string {
  try {
    return error instanceof HttpError ? error.detail : messageOf(error);
  } catch {
    return 'a value that has no text was thrown';
  }
}
