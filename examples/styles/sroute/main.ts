// Closures, regular expressions, dynamic actions and hooks.
import { Container, Logger, Router, type Match, type Request } from 'micro-toolkit';

class Home {
  index(): string {
    return 'Home';
  }

  test(): string {
    return 'Home test';
  }
}

class Wiki {
  /** The action executor: it gets every action of this class. */
  run(action: string): string {
    return `Wiki page "${action}"`;
  }
}

/** Calls each action in the router's place. This one can shout. */
async function invoker({ handler, args }: Match, request: Request): Promise<unknown> {
  const answer = await handler(...args);
  return typeof answer === 'string' && 'loud' in request.query ? answer.toUpperCase() : answer;
}

const logger = new Logger();
const server = { port: Number(process.env.PORT ?? 8080), host: '127.0.0.1' };
const router = new Router(logger, server, new Container().set('Home', { use: Home }), {
  actionExecutor: 'run',
  filterFavicon: true,
  stopOnMatch: false,
  matchAll: process.env.MAINTENANCE ? '/maintenance' : undefined,
  invoker,
});

// With stopOnMatch off, a handler that returns nothing passes the request on.
let visits = 0;
router.get('/visits', () => void visits++);
router.get('/visits', () => `Visit ${visits}`);

router.get('/', () => 'Hello');
router.get('/test/(\\w+)', (name: string) => `Hello, ${name}`);
router.map(['get', 'post'], '/login', (user = 'guest') => `Signed in as ${user}`);
router.any('/echo', (request: Request) => request.method);
router.get('/index', 'Home@index');
router.any('/home(/\\w+)?', Home);
router.get('/wiki(/\\w+)?', Wiki);
router.get('/old-home', (request: Request): unknown => router.dispatchTo('/home/test', request));
router.any('/maintenance', () => 'Back soon');
router.any('/404', (path = '') => `No page at ${path}`);
router.register(new URL('controllers', import.meta.url), { suffix: 'Controller', convention: 'action' });

router.on('found', (path, { action }) => logger.info('Matched {path}', { path, action }));
router.on('notFound', '/404');

const { url } = await router.run();
console.log(`Listening on ${url}\nTry: curl ${url}/home/test`);
