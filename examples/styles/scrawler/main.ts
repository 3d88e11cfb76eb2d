// A directory of classes: /controller/action/argument needs no route.
import { randomUUID } from 'node:crypto';
import { Logger, Router } from 'micro-toolkit';

const server = { port: Number(process.env.PORT ?? 8080), host: '127.0.0.1' };
// The secret signs flash messages. Several processes would have to share one.
const router = new Router(new Logger(), server, undefined, { secret: randomUUID() });

router.register(new URL('controllers', import.meta.url));
router.get('/archive/:number/:alpha', (year: number, slug: string) => `${slug}, ${2000 + year}`);

const [method, path] = process.argv.slice(2);
if (method && path) {
  // Given a request on the command line, look it up without a server.
  await router.ready();
  const { status, handler, args, allowed, debug } = router.dispatch(method, path);
  if (status === Router.FOUND) console.log(`found: ${await handler(...args)}`);
  else if (status === Router.METHOD_NOT_ALLOWED) console.log(`only for ${allowed.join(', ')}`);
  else console.log(`not found: ${debug}`);
} else {
  const { url } = await router.run();
  console.log(`Listening on ${url}\nTry: curl ${url}/hello/world/ann`);
}
