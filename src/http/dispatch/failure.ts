import { logProblem, unloggedProblemOf } from '../message/errors.js';
import { problemOf, responseOf, type Request, type Response } from '../message/index.js';
import type { RouterSettings } from '../options.js';
import type { Outcome } from './chain.js';

/** The answer to an error: `onError`'s, or else the problem document. An unexpected error is logged if the answer is a 5xx. */
export function answerFailure(error: unknown, request: Request, settings: RouterSettings): Outcome {
  if (!settings.onError) return problemOf(error, request, settings);
  const problem = unloggedProblemOf(error, request, settings);
  return askOnError(problem, request, settings).then((response) => {
    if (response.getCode() >= 500) logProblem(problem, request);
    return response;
  });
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
