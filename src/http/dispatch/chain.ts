import { MicroError } from '../../contracts/index.js';
import { discard, FileBody, render, Response, responseOf, type Request } from '../message/index.js';
import type { Pipeline } from '../pipeline.js';
import type { Layer } from '../routing/layers.js';
import { journeyOf } from './journey.js';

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
    journey.passed.push(middleware);
    const following = index + 1;
    let inner: Response | undefined;
    let given: Promise<Response> | undefined;
    const next = (): Promise<Response> =>
      (given = new Promise((resolve) => {
        const outer = request.onDeadline;
        let late = false;
        const deliver = (response: Response): void => {
          if (late) return discard(response);
          request.onDeadline = outer;
          resolve((inner = response));
        };
        // The 503 goes out through the middleware, from the innermost that is waiting.
        request.onDeadline = (error) => {
          late = true;
          resolve(pipeline.fail(error, request));
        };
        const outcome = settled(pipeline, runLayers(pipeline, layers, following, request, end), request);
        if (outcome instanceof Promise) void outcome.then(deliver);
        else deliver(outcome);
      }));
    const accept = (answer: unknown): Outcome => {
      if (answer !== undefined) return answer === inner ? inner! : responseOf(answer);
      const summary = `the middleware ${middleware.name || `at place ${following}`} gave no response.`;
      return pipeline.fail(
        new MicroError('MIDDLEWARE_NO_RESPONSE', summary, { details: { fix: 'return next()' } }),
        request,
      );
    };
    try {
      const answer: unknown = middleware(request, next);
      if (answer === given && given !== undefined) return given;
      if (!isThenable(answer)) return accept(answer);
      return Promise.resolve(answer).then(accept, (error: unknown) => pipeline.fail(error, request));
    } catch (error) {
      return pipeline.fail(error, request);
    }
  }
  return end(request);
}

/** A file is looked at before middleware sees its response, so that a 404, 206 or 304 shows as what it is. */
function settled(pipeline: Pipeline, outcome: Outcome, request: Request): Outcome {
  if (!(outcome instanceof Response)) return outcome.then((response) => settled(pipeline, response, request));
  if (!(outcome.getBody() instanceof FileBody)) return outcome;
  return (async () => render(outcome, request))().catch((error: unknown) => pipeline.fail(error, request));
}
