import pino from 'pino';

/** The peers' access log, if this run has one: pino, writing to a file without waiting. */
export const logger = process.env.LOG_FILE && pino(pino.destination({ dest: process.env.LOG_FILE, sync: false }));

let count = 0;

/** One record for each request, with the facts that the toolkit's `accessLog` gives. */
export function logRequest(method, url, status, ms) {
  logger.info({ method, path: url.split('?', 1)[0], status, ms, requestId: `req-${++count}` }, 'request');
}

/** The same as Fastify's hook, which Nest uses too. */
export function logFastify(request, reply, done) {
  logRequest(request.method, request.url, reply.statusCode, reply.elapsedTime);
  done();
}
