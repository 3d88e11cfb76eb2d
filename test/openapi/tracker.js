import { Auth, Basic } from 'micro-toolkit/auth';
import { Route, Router } from 'micro-toolkit/http';
import { recordingLogger } from '../support/logger.js';
import { Issues } from './fixtures/tracker.ts';

/** A router with no routes. */
export const emptyRouter = () => new Router(recordingLogger(), { port: 0 });

/** Middleware that lets in `ann` with the password `secret`. */
export const signIn = (options, name = 'staff') =>
  new Auth(recordingLogger())
    .injectAdapter(new Basic({ verify: (user, password) => user === 'ann' && password === 'secret' }), name)
    .middleware(options);

/** The issue tracker, behind the middleware that `outer` gives. */
export function tracker(outer = () => []) {
  const router = emptyRouter().addRoute(new Route('/issues', Issues));
  for (const middleware of [...outer(router), signIn({ optional: true })]) router.use(middleware);
  return router;
}
