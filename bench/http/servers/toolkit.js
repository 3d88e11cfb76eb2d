import { accessLog, Logger, Route, Router } from 'micro-toolkit';
import { Hello, Issue, Issues } from '../../dist/controllers.js';
import { otherRoutes } from '../workloads.js';

const file = process.env.LOG_FILE;
const router = new Router(new Logger(file && { access: { class: 'file', config: { file } } }), { port: 0 });
if (file) router.use(accessLog());
for (const [verb, path] of otherRoutes(200)) router[verb](path, () => ({ path }));

router
  .addRoute(new Route('/hello', Hello))
  .addRoute(new Route('/repos/{owner}/{repo}/issues/{number}', Issue))
  .addRoute(new Route('/issues', Issues));

process.send((await router.run()).port);
