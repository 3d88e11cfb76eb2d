import { Response, type Request, type RouteGroup } from 'micro-toolkit';

/** May serve any path, after all the other files. */
export default function fallback(router: RouteGroup): void {
  router.any('/', () => 'The root');
  router.any('*', (request: Request) => new Response().setCode(404).setBody(`Nothing at ${request.path}`));
}
