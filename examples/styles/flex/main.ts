// One route file for each first segment, for the web and for the command line.
import { CommandRouter, HttpError, Logger, Router } from 'micro-toolkit';

/** Runs before any handler of either kind. */
function guard(isWeb: boolean, path: string): void {
  if (isWeb && path.startsWith('/api/internal')) throw new HttpError(403, 'Not from the web');
  if (!isWeb && path === 'test/cleanup' && !process.env.CONFIRM) throw new Error('Set CONFIRM=1 to clean up.');
}

const logger = new Logger();

if (process.argv.length > 2) {
  const commands = new CommandRouter(logger, undefined, { guard });
  commands.register(new URL('commands', import.meta.url));
  process.exitCode = await commands.run(process.argv.slice(2));
} else {
  const server = { port: Number(process.env.PORT ?? 8080), host: '127.0.0.1' };
  const router = new Router(logger, server, undefined, { guard });
  router.register(new URL('routes', import.meta.url), { prefix: 'api', fallback: 'default' });
  const { url } = await router.run();
  console.log(`Listening on ${url}\nTry: curl ${url}/api/items/12`);
}
