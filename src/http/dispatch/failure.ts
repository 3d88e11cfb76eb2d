import { problemOf, responseOf, type Request, type Response } from '../message/index.js';
import type { RouterSettings } from '../options.js';
import type { Outcome } from './chain.js';

/** The answer to an error: `onError`'s, or else the problem document. Either way an unexpected error is logged. */
export function answerFailure(error: unknown, request: Request, settings: RouterSettings): Outcome {
  const problem = problemOf(error, request, settings);
  return settings.onError ? askOnError(problem, request, settings) : problem;
}

async function askOnError(problem: Response, request: Request, settings: RouterSettings): Promise<Response> {
  try {
    const answer = await settings.onError!(problem.error, request);
    if (answer === undefined) return problem;
    const response = responseOf(answer);
    response.error = problem.error;
    if (!response.hasCode) response.setCode(problem.getCode());
    if (response.getCode() !== problem.getCode()) return response;
    // A 405 must keep its Allow, and a 401 its challenges.
    for (const [name, value] of Object.entries(problem.getHeaders())) {
      if (name !== 'content-type' && response.getHeader(name) === undefined) response.setHeader(name, value);
    }
    return response;
  } catch (thrown) {
    return thrown === problem.error ? problem : problemOf(thrown, request, settings);
  }
}
