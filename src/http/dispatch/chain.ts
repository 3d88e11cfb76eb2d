import { MicroError } from '../../contracts/index.js';
import { discard, FileBody, render, Response, responseOf, type Request } from '../message/index.js';
import type { Middleware, Pipeline } from '../pipeline.js';
import type { Layer } from '../routing/layers.js';
import { journeyOf, type Wait } from './journey.js';

/** A response, now or later. The promise never rejects. */
export type Outcome = Response | Promise<Response>;

/** Whether a value is a promise of any make. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function';
}

/** Takes a request through the layers from `index` on, and then to `end`. Every error on the way becomes a response. */
export function runLayers(
  pipeline: Pipeline,
  layers: readonly Layer[],
  index: number,
  request: Request,
  end: (request: Request) => Outcome,
): Outcome {
  const journey = journeyOf(request);
  const path = request.lookupPath;
  for (; index < layers.length; index++) {
    const { middleware, covers } = layers[index]!;
    if (covers !== undefined && (path === undefined || !covers(path))) continue;
    if (journey.rerouted && journey.passed.includes(middleware)) continue;
    const depth = journey.passed.push(middleware);
    const following = index + 1;
    let given: Outcome | undefined;
    const next = (): Outcome => {
      const outcome = withFileSettled(pipeline, runLayers(pipeline, layers, following, request, end), request);
      if (outcome instanceof Promise) return (given = untilDeadline(pipeline, outcome, request, depth));
      return (given = middleware.eager ? outcome : Promise.resolve(outcome));
    };
    try {
      const answer: unknown = middleware(request, next as () => Promise<Response>);
      if (answer === given && given !== undefined) return given;
      // One that answers without calling next() has let nothing pass, so a later forward must meet it again.
      const done = (): void => void (given === undefined && journey.passed.splice(depth - 1));
      if (isThenable(answer)) return settle(pipeline, middleware, answer, request, done);
      done();
      return responseFrom(middleware, answer);
    } catch (error) {
      if (given === undefined) journey.passed.splice(depth - 1);
      return pipeline.fail(error, request);
    }
  }
  return end(request);
}

async function settle(
  pipeline: Pipeline,
  middleware: Middleware,
  answer: unknown,
  request: Request,
  done: () => void,
): Promise<Response> {
  try {
    const settled: unknown = await answer;
    done();
    return responseFrom(middleware, settled);
  } catch (error) {
    done();
    return pipeline.fail(error, request);
  }
}

function responseFrom({ name }: Middleware, answer: unknown): Response {
  if (answer !== undefined) return responseOf(answer);
  throw new MicroError(
    'MIDDLEWARE_NO_RESPONSE',
    `${name ? `the middleware ${name}` : 'a middleware'} gave no response.`,
    {
      details: { fix: 'return what next() gives' },
    },
  );
}

/** When the deadline passes, the 503 goes out through the middleware, from the innermost that is waiting. */
function untilDeadline(
  pipeline: Pipeline,
  outcome: Promise<Response>,
  request: Request,
  depth: number,
): Promise<Response> {
  const waits = (journeyOf(request).waits ??= []);
  request.onDeadline ??= (error) => {
    const innermost = waits.sort((a, b) => a.depth - b.depth).pop();
    innermost?.resolve(pipeline.fail(error, request));
  };
  return new Promise((resolve) => {
    const wait: Wait = { depth, resolve };
    waits.push(wait);
    void outcome.then((response) => {
      const place = waits.indexOf(wait);
      if (place < 0) return discard(response);
      waits.splice(place, 1);
      resolve(response);
    });
  });
}

/** A file is looked at before middleware sees its response, so that a 404, 206 or 304 shows as what it is. */
function withFileSettled(pipeline: Pipeline, outcome: Outcome, request: Request): Outcome {
  if (!(outcome instanceof Response)) return outcome.then((response) => withFileSettled(pipeline, response, request));
  if (!(outcome.getBody() instanceof FileBody)) return outcome;
  return (async () => render(outcome, request))().catch((error: unknown) => pipeline.fail(error, request));
}
