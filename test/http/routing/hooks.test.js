import { expect } from 'chai';
import { cors, HttpError, Response, Route, Router } from 'micro-toolkit/http';
import { answers, ask, rejection, routerWith, send } from './support.js';

const noting = (seen, name) => (request, next) => {
  seen.push(name);
  return next();
};
const deny = () => {
  throw new HttpError(403);
};

describe('the middleware chain', () => {
  it('runs the router’s, then the groups’, then the route’s own', async () => {
    const seen = [];
    const router = routerWith()
      .group('/shop/{shop}', (shop) => {
        shop.group('admin/', (admin) =>
          admin.get('/', (shop) => shop, { middleware: noting(seen, 'route') }).use(noting(seen, 'admin')),
        );
        shop.use(noting(seen, 'shop')).use('/elsewhere', deny);
      })
      .get('/shop/{shop}/open', () => 'open')
      .use(noting(seen, 'router'));
    expect(await ask(router, 'GET /shop/7/admin')).to.equal('7');
    expect(await ask(router, 'GET /shop/7/open')).to.equal('open');
    expect(seen).to.eql(['router', 'shop', 'admin', 'route', 'router']);
    expect(router.getRoutes()[0].path).to.equal('/shop/{shop}/admin/');
  });

  it('guards a path however it is spelt', async () => {
    const router = routerWith()
      .use('/admin', deny)
      .any('*', () => 'in');
    const { port, close } = await router.run();
    const { get } = await import('node:http');
    const status = (path) =>
      new Promise((resolve) =>
        get({ host: '127.0.0.1', port, path }, (response) => resolve(response.resume().statusCode)),
      );
    try {
      for (const path of [
        '/admin',
        '/admin/',
        '/%61dmin/x',
        '/a/../admin/x',
        '/a/%2e%2e/admin',
        '/./admin//x',
        'http://localhost/admin/x',
      ]) {
        expect(await status(path), path).to.equal(403);
      }
      expect([await status('/administrator'), await status('/admin%2Fx')]).to.eql([200, 200]);
    } finally {
      await close();
    }
  });

  it('hands errors from further in to a middleware as responses', async () => {
    const router = routerWith({ limits: { deadline: 50 } })
      .use(async (request, next) => {
        const response = await next();
        return response.setHeader('x-error', response.error.name);
      })
      .use('/forgets', async (request, next) => void (await next()))
      .get('/throws', () => null.x)
      .get('/hangs', () => new Promise(() => {}));
    const seen = async (path) => {
      const { status, headers } = await send(router, `GET ${path}`);
      return `${status} ${headers.get('x-error')}`;
    };
    expect(await Promise.all(['/throws', '/none', '/%E0', '/forgets', '/hangs'].map(seen))).to.eql([
      '500 TypeError',
      '404 HttpError',
      '400 HttpError',
      '500 MicroError',
      '503 HttpError',
    ]);
  });

  it('readies a middleware before it serves, and closes it at the end', async () => {
    const seen = [];
    const middleware = Object.assign(noting(seen, 'run'), {
      ready: async () => seen.push('ready'),
      close: async () => seen.push('close'),
    });
    const router = routerWith()
      .get('/', () => '', { middleware })
      .get('/b', () => '', { middleware });
    const { close } = await router.run();
    await ask(router, 'GET /');
    await close();
    expect(seen).to.eql(['ready', 'run', 'close']);
  });

  it('lets onError answer, keeping the status, the headers and the log record', async () => {
    const onError = (error) => (error.status === 404 ? undefined : { oops: error.name });
    const router = routerWith({ onError }).get('/', () => null.x);
    const [thrown, refused, missing] = await Promise.all(
      ['GET /', 'PUT /', 'GET /x'].map((line) => send(router, line)),
    );
    expect([thrown.status, await thrown.json()]).to.eql([500, { oops: 'TypeError' }]);
    expect([refused.status, refused.headers.get('allow')]).to.eql([405, 'GET, HEAD, OPTIONS']);
    expect((await missing.json()).title).to.equal('Not Found');
    expect(router.records.map(({ level }) => level)).to.eql(['error']);
  });
});

describe('a preflight request', () => {
  it('passes the middleware of the route that it asks about', async () => {
    const seen = [];
    const router = routerWith().group('/api/{shop}', (api) => {
      api.use((request, next) => (seen.push(request.params.shop), next()));
      api.get('/x', () => 1, { middleware: deny }).post('/x', () => 1, { middleware: [cors(), deny] });
    });
    const headers = { origin: 'https://app.example', 'access-control-request-method': 'POST' };
    const response = await send(router, 'OPTIONS /api/7/x', { headers });
    expect([response.status, response.headers.get('access-control-allow-origin')]).to.eql([204, '*']);
    expect((await send(router, 'OPTIONS /api/8/x')).headers.get('allow')).to.equal('GET, HEAD, OPTIONS, POST');
    expect(seen).to.eql(['7']);
  });
});

describe('onError', () => {
  it('keeps an error out of the log when it answers below 500', async () => {
    const onError = ({ message }) => {
      if (message === 'thrown') throw new HttpError(409);
      return new Response().setCode(Number(message));
    };
    const router = routerWith({ onError }).get('/{how}', (how) => Promise.reject(new Error(how)));
    const expected = { 'GET /404': 404, 'GET /thrown': 409, 'GET /502': 502 };
    expect(await answers(router, expected)).to.eql(expected);
    expect(router.records.map(({ context }) => context.error.message)).to.eql(['502']);
  });
});

describe('function routes', () => {
  it('let a path itself beat a wildcard or an optional part that is absent', async () => {
    const router = routerWith({ precedence: 'specific' });
    for (const path of ['*', '/files/*', '/page(/{n})?', '/', '/files', '/page']) router.get(path, () => path);
    const expected = { 'GET /': '/', 'GET /files': '/files', 'GET /page': '/page', 'GET /files/a': '/files/*' };
    expect(await answers(router, expected)).to.eql(expected);
    expect(router.records).to.eql([]);
  });

  it('refuse a JSON body that has no fields, unless the action can read it whole', async () => {
    const router = routerWith()
      .post('/fields', (name = 'none') => name)
      .post('/whole', (request, _dry = false) => request.body());
    for (const json of [[1], 5, null, 'text']) {
      const { errors } = await (await send(router, 'POST /fields', { json })).json();
      expect(errors).to.eql([{ name: 'body', message: 'must be an object' }]);
    }
    expect(await ask(router, 'POST /fields', { json: {} })).to.equal('none');
    expect(await ask(router, 'POST /whole', { json: [1] })).to.eql([1]);
  });

  it('let a HEAD route take over from a GET that came first', async () => {
    const router = routerWith()
      .get('/a/{x}', () => 'get')
      .head('/a/{y}', () => new Response().setCode(202));
    expect(await ask(router, 'HEAD /a/1')).to.equal(202);
    expect(router.records).to.eql([]);
  });

  it('let the more specific win in either order, and fall back when that leads nowhere', async () => {
    const routes = [
      ['*', 'all'],
      ['/foo/{x}', 'plain'],
      ['/foo/{x:int}', 'int'],
      ['/foo/bar', 'literal'],
      ['/foo/{x}/baz', 'deep'],
    ];
    const expected = {
      'GET /foo/bar': 'literal',
      'GET /foo/1': 'int',
      'GET /foo/a': 'plain',
      'GET /foo/bar/baz': 'deep',
      'GET /foo/bar/x': 'all',
    };
    for (const order of [routes, routes.toReversed()]) {
      const router = routerWith({ precedence: 'specific' });
      for (const [path, name] of order) router.get(path, () => name);
      expect(await answers(router, expected)).to.eql(expected);
    }
  });
});

describe('dynamic actions', () => {
  class Home {
    index() {
      return 'index';
    }
    test(n = 0) {
      return `test ${n}`;
    }
    shareLink() {
      return 'share';
    }
    _hidden() {}
  }

  it('take the method from the path', async () => {
    const router = routerWith()
      .any('/home(/\\w+)?', Home)
      .get('/n/{n:int}/{action}', Home)
      .get('/fixed/test', Home)
      .get('/bare', Home);
    const expected = {
      'GET /home': 'index',
      'POST /home/test': 'test 0',
      'GET /home/share-link': 'share',
      'GET /n/4/test': 'test 4',
      'GET /fixed/test': 'test 0',
      'GET /bare': 'index',
      'GET /home/shareLink': 404,
      'GET /home/_hidden': 404,
      'GET /home/constructor': 404,
      'GET /home/toString': 404,
      'GET /bare/test': 404,
    };
    expect(await answers(router, expected)).to.eql(expected);
    expect(await ask(routerWith({ defaultAction: 'test' }).get('/home(/\\w+)?', Home), 'GET /home')).to.equal('test 0');
  });

  it('are the same below a prefix', async () => {
    const router = routerWith().group('/v/:number/{shop}', (shop) =>
      shop.get('/home/test', Home).get('/home', Home).get('/any(/\\w+)?', Home),
    );
    const expected = {
      'GET /v/1/a/home/test': 'test 1',
      'GET /v/1/a/home': 'index',
      'GET /v/1/a/any/share-link': 'share',
    };
    expect(await answers(router, expected)).to.eql(expected);
  });

  it('all go to the executor of a controller that has one', async () => {
    const router = routerWith({ actionExecutor: 'run' })
      .get('/user(/\\w+)?', { run: (action) => [action] })
      .get('/home(/\\w+)?', Home);
    const expected = { 'GET /user/any': ['any'], 'GET /user?action=x': [''], 'GET /home/test': 'test 0' };
    expect(await answers(router, expected)).to.eql(expected);
  });
});

describe('router.dispatch', () => {
  class Hello {
    getWorld(name, times = 1) {
      return `${name}×${times}`;
    }
  }
  const route = new Route('/hello/{name}', Hello);
  const router = routerWith().addRoute(route);

  it('needs the router to be ready', () =>
    expect(() => routerWith().dispatch('GET', '/')).to.throw('ROUTER_NOT_READY'));

  it('tells where a request would go, and can run it', async () => {
    await router.ready();
    const {
      status,
      handler,
      args,
      controller,
      action,
      params,
      captures,
      route: found,
    } = router.dispatch('get', '/hello/ann/world?times=2');
    expect({ status, args, controller, action, params, captures, found }).to.eql({
      status: Router.FOUND,
      args: ['ann', 2],
      controller: Hello,
      action: 'getWorld',
      params: { name: 'ann' },
      captures: ['ann'],
      found: route,
    });
    expect(handler(...args)).to.equal('ann×2');
    const bad = router.dispatch('GET', '/hello/ann/world?times=x');
    expect(() => bad.handler(...bad.args)).to.throw(HttpError, 'times');
  });

  it('says why nothing matched', async () => {
    await router.ready();
    expect(router.dispatch('POST', '/hello/ann/world')).to.deep.include({
      status: Router.METHOD_NOT_ALLOWED,
      allowed: ['GET', 'HEAD', 'OPTIONS'],
    });
    expect(router.dispatch('GET', '/nope')).to.eql({ status: Router.NOT_FOUND, debug: 'No route matches GET /nope.' });
    expect(router.dispatch('GET', '/%E0').debug).to.include('not a well-formed path');
  });
});

describe('hooks', () => {
  it('tell of a match', async () => {
    const seen = [];
    const router = routerWith()
      .get('/a/{id}', () => 'a')
      .on('found', (path, match) => seen.push([path, match.params]));
    await Promise.all([ask(router, 'GET /a/1'), ask(router, 'GET /b')]);
    expect(seen).to.eql([['/a/1', { id: '1' }]]);
  });

  it('answer a miss with 404, unless they set a status', async () => {
    const router = routerWith()
      .get('/404', (path) => `no ${path}`)
      .on('notFound', '/404');
    const response = await send(router, 'POST /gone?path=forged');
    expect([response.status, await response.text()]).to.eql([404, 'no /gone']);
    expect(
      await ask(
        router.on('notFound', () => new Response().setCode(410)),
        'GET /x',
      ),
    ).to.equal(410);
    expect(
      await ask(
        router.on('notFound', () => {}),
        'GET /x',
      ),
    ).to.equal(404);
    expect(await ask(router.on('notFound', '/missing-too'), 'GET /x')).to.equal(500);
  });

  it('let the guard refuse before any controller code', async () => {
    const seen = [];
    const guard = async (isWeb, path, request) => (
      seen.push([isWeb, path, request.method]),
      path === '/shut' && deny()
    );
    const router = routerWith({ guard })
      .get('/shut', () => seen.push('ran'))
      .get('/open', (request) => router.dispatchTo('/shut', request));
    expect(await ask(router, 'GET /open')).to.equal(403);
    expect(seen).to.eql([
      [true, '/open', 'GET'],
      [true, '/shut', 'GET'],
    ]);
  });

  it('serve everything from matchAll', async () => {
    const down = (matchAll) =>
      routerWith({ matchAll })
        .get('/a', () => 'a')
        .get('/down', (path) => `down ${path}`);
    expect(await ask(down('/down'), 'POST /a')).to.equal('down /a');
    expect(
      await ask(
        down((path) => `fn ${path}`),
        'GET /b',
      ),
    ).to.equal('fn /b');
  });

  it('forward through the middleware that has not run, and refuse a loop', async () => {
    const seen = [];
    const router = routerWith()
      .use(noting(seen, 'all'))
      .use('/early', (request) => router.dispatchTo('/admin/x?n=2', request))
      .use(noting(seen, 'late'))
      .use('/admin', noting(seen, 'admin'))
      .get('/admin/x', (n = 0) => [n], { middleware: noting(seen, 'own') })
      .get('/loop/{n:int}', (n, request) => router.dispatchTo(`/loop/${1 - n}`, request));
    expect(await ask(router, 'GET /early')).to.eql([2]);
    expect(seen).to.eql(['all', 'late', 'admin', 'own']);
    expect(await ask(router, 'GET /loop/0')).to.equal(500);
    expect(router.records[0].context.error.message).to.include('/loop/1 → /loop/0 → /loop/1');
  });

  it('hold a request that middleware has forwarded at matchAll too, unless that passes it on', async () => {
    const matchAll = (path, request) => (path === '/health' ? Router.NEXT : router.dispatchTo('/down', request));
    const router = routerWith({ matchAll }).use('/old', (request) => router.dispatchTo('/new', request));
    for (const name of ['new', 'down', 'health']) router.get(name, () => name);
    const expected = { 'GET /old': 'down', 'GET /new': 'down', 'GET /health': 'health' };
    expect(await answers(router, expected)).to.eql(expected);
  });

  it('take each of several forwards through its own middleware, and restore the request', async () => {
    const router = routerWith()
      .use('/admin', async (request, next) => ((await request.path) === '/admin/open' ? next() : deny()))
      .get('/admin/{page}', (page) => page)
      .get('/batch/{how}', async (request) => {
        const pending = [];
        for (const page of ['open', 'shut', 'shut', 'open']) {
          pending.push(router.dispatchTo(`/admin/${page}`, request));
          if (request.params.how === 'in-turn') await pending.at(-1);
        }
        return [...(await Promise.all(pending)).map((response) => response.getCode()), request.params.how];
      });
    for (const how of ['in-turn', 'together']) {
      expect(await ask(router, `GET /batch/${how}`)).to.eql([200, 403, 403, 200, how]);
    }
  });

  it('never forward past a middleware that has refused', async () => {
    const answer = () => new Response().setCode(403);
    for (const refuse of [deny, async () => deny(), answer, async () => answer()]) {
      const router = routerWith()
        .use(async (request, next) => (await next(), router.dispatchTo('/admin/b', request)))
        .use('/admin', refuse)
        .get('/admin/{page}', () => 'secret');
      expect(await ask(router, 'GET /admin/a')).to.equal(403);
    }
  });

  it('pass to the next match on Router.NEXT, or on nothing with stopOnMatch off', async () => {
    const router = routerWith()
      .get('/{a}', async (a) => (a === 'mine' ? a : Router.NEXT))
      .get('/next', () => 'second');
    const expected = { 'GET /mine': 'mine', 'GET /next': 'second', 'GET /neither': 404 };
    expect(await answers(router, expected)).to.eql(expected);
    expect(router.records).to.eql([]);
    const quiet = (options) =>
      ask(
        routerWith(options)
          .get('*', () => {})
          .get('/a', () => 'a'),
        'GET /a',
      );
    expect([await quiet({ stopOnMatch: false }), await quiet()]).to.eql(['a', 204]);
  });

  it('leave the call to an invoker', async () => {
    const invoker = (match, request) =>
      request.query.own ? match.handler(match.params) : match.handler(...match.args);
    const router = routerWith({ invoker }).post('/{id}', (given) => ({ given }));
    expect(await ask(router, 'POST /7?own=1')).to.eql({ given: { id: '7' } });
    expect(await ask(router, 'POST /7', { json: { given: 1 } })).to.eql({ given: 1 });
    expect(await ask(router, 'POST /7')).to.equal(400);
  });

  it('answer the favicon before any middleware', async () => {
    expect(await ask(routerWith({ filterFavicon: true }).use(deny), 'GET /favicon.ico')).to.equal(204);
    expect(await ask(routerWith(), 'GET /favicon.ico')).to.equal(404);
  });
});

describe('mistakes in setting up a router', () => {
  it('include middleware and params in a place where they would be lost', () => {
    const action = () => 'secret';
    expect(() => routerWith().get('/a', deny, action)).to.throw('{ middleware, action }');
    expect(() => routerWith().get('/a', action, [deny])).to.throw('ROUTE_INVALID');
    expect(() => routerWith().get('/a', [deny, action])).to.throw('ROUTE_INVALID');
    expect(() => routerWith().group('/a', () => {}, { middleware: deny })).to.throw('with use()');
    expect(() => new Route('/a', action, { name: 'a' }, { role: 'guest' })).to.throw('params belong among them');
    expect(() => routerWith().use((req, res, next) => next())).to.throw('fromConnect');
  });

  it('include a question mark that is meant to make a placeholder optional', async () => {
    for (const path of ['/a/:id?', '/a/{id}?']) expect(() => new Route(path, () => '')).to.throw('(/{name})?');
    expect(
      await ask(
        routerWith().get('/a/{id}\\?', (id) => id),
        'GET /a/1%3F',
      ),
    ).to.equal('1');
  });

  it('are named at once', async () => {
    expect(() => new Router({ port: 80 })).to.throw('ROUTER_NO_LOGGER');
    expect(() => routerWith({ precedance: 'specific' })).to.throw('did you mean "precedence"');
    expect(() => routerWith().get('/a', undefined)).to.throw('ROUTE_INVALID');
    expect(() => routerWith().map('get post', '/a', () => '')).to.throw('ROUTE_INVALID');
    expect(() => routerWith().addRoute('/a')).to.throw('ROUTE_INVALID');
    expect(() => routerWith().use('/a')).to.throw('MIDDLEWARE_INVALID');
    expect(() => routerWith().on('lost', () => '')).to.throw('ROUTER_UNKNOWN_EVENT');
    expect(
      (
        await rejection(
          routerWith()
            .get('/', (page = 1) => page, { params: { page: 'x' } })
            .ready(),
        )
      ).code,
    ).to.equal('ROUTE_PARAMETER');
  });
});
