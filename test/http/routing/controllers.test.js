import { expect } from 'chai';
import { Container as Inversify } from 'inversify';
import { Container, Response, Route } from 'micro-toolkit';
import { answers, ask, rejection, routerWith, send } from './support.js';

const U = '540f1fc9a641e6eb708b4618';
const called = (...what) => new Response().setHeader('x-called', JSON.stringify(what));

class User {
  get(uid = undefined) {
    return called('get', uid);
  }
  getAttributes(uid = undefined) {
    return called('getAttributes', uid);
  }
  postPassword(uid, password) {
    return called('postPassword', uid, password);
  }
  deleteMail(uid = undefined) {
    return called('deleteMail', uid);
  }
  delete(uid = undefined) {
    return called('delete', uid);
  }
  headExists(uid = undefined) {
    return called('headExists', uid);
  }
}

class Rest {
  get() {
    return 'rest';
  }
}

describe('controller routes', () => {
  describe('the reference table, over a socket', () => {
    const router = routerWith()
      .appendRoute(new Route('/api/v1/user', User))
      .appendRoute(new Route('/api/v1/user/{uid:#([0-9a-z]{24})#}', User))
      .appendRoute(new Route('/api/v1$', Rest))
      .appendRoute(new Route('/api/v1', Rest))
      .appendRoute(new Route('/api$', Rest));
    let server;
    before(async () => (server = await router.run()));
    after(() => server.close());

    const requests = [
      ['GET /user/U/attributes', 'getAttributes'],
      ['GET /user/attributes?uid=U', 'getAttributes'],
      ['GET /user/U', 'get'],
      ['GET /user?uid=U', 'get'],
      ['POST /user/U/password password=1234', 'postPassword', '1234'],
      ['POST /user/password?uid=U password=1234', 'postPassword', '1234'],
      ['POST /user/password password=1234&uid=U', 'postPassword', '1234'],
      ['DELETE /user/U/mail', 'deleteMail'],
      ['DELETE /user/mail?uid=U', 'deleteMail'],
      ['DELETE /user/U', 'delete'],
      ['DELETE /user?uid=U', 'delete'],
      ['HEAD /user/U', 'headExists'],
      ['HEAD /user?uid=U', 'headExists'],
    ];
    for (const [line, action, ...more] of requests) {
      it(`sends ${line} to ${action}`, async () => {
        const [method, path, form] = line.replace(/\bU\b/g, U).split(' ');
        const response = await fetch(`${server.url}/api/v1${path}`, {
          method,
          body: form && new URLSearchParams(form),
        });
        expect(JSON.parse(response.headers.get('x-called'))).to.eql([action, U, ...more]);
      });
    }

    it('stops a prefix at a segment, and takes one segment more at the most', async () => {
      const expected = {
        'GET /api/v1/username/attributes': 404,
        'GET /api/v1/user/a/b/c/attributes': 404,
        'GET /api': 'rest',
        'GET /api/v1': 'rest',
      };
      expect(await answers(router, expected)).to.eql(expected);
    });

    it('warns of nothing', () => expect(router.records).to.eql([]));
  });

  it('reaches actions under their one spelling, and no other method', async () => {
    class Base {
      getInherited() {
        return 'inherited';
      }
    }
    class Things extends Base {
      getHTMLPage() {
        return 'page';
      }
      getV2() {
        return 'v2';
      }
      postShareLink() {
        return 'shared';
      }
      allEcho(request) {
        return request.method;
      }
      getEcho() {
        return 'own';
      }
      get getAccessor() {
        return () => 'accessor';
      }
      _getHidden() {
        return this.#getSecret();
      }
      #getSecret() {
        return 'secret';
      }
      getaway() {}
      posting() {}
      allocate() {}
    }
    const expected = {
      'GET /t/html-page': 'page',
      'GET /t/v2': 'v2',
      'POST /t/share-link': 'shared',
      'GET /t/inherited': 'inherited',
      'PUT /t/echo': 'PUT',
      'GET /t/echo': 'own',
      ...Object.fromEntries(
        [
          'POST /t/shareLink',
          'GET /t/Inherited',
          'GET /t/accessor',
          'GET /t/hidden',
          'GET /t/secret',
          'GET /t/away',
          'POST /t/ing',
          'GET /t/ocate',
          'GET /t/constructor',
          'GET /t',
        ].map((line) => [line, 404]),
      ),
    };
    expect(await answers(routerWith().addRoute(new Route('/t', Things)), expected)).to.eql(expected);
  });

  it('goes on to the next route when a controller lacks the method', async () => {
    const router = routerWith()
      .addRoute(new Route('/x', Rest))
      .addRoute(new Route('/x', { getMore: () => 'more' }));
    expect([await ask(router, 'GET /x'), await ask(router, 'GET /x/more')]).to.eql(['rest', 'more']);
  });

  it('tries head, headExists and get for HEAD', async () => {
    const head = async (controller, path = '') =>
      JSON.parse(
        (await send(routerWith().addRoute(new Route('/x', controller)), `HEAD /x${path}`)).headers.get('x-called'),
      )[0];
    const [get, headExists] = [() => called('get'), () => called('headExists')];
    expect(await head({ get, headExists, head: () => called('head') })).to.equal('head');
    expect(await head({ get, headExists })).to.equal('headExists');
    expect(await head({ all: () => called('all'), get })).to.equal('get');
    expect(await head({ getX: get, headX: () => called('headX') }, '/x')).to.equal('headX');
    expect(await head({ getX: get, headExists }, '/x')).to.equal('get');
  });

  it('answers 405 and OPTIONS from the table', async () => {
    const router = routerWith()
      .addRoute(new Route('/user', User))
      .put('/user/{x}', () => '');
    const [refused, options] = [await send(router, 'POST /user/mail'), await send(router, 'OPTIONS /user')];
    expect([refused.status, refused.headers.get('allow')]).to.eql([405, 'DELETE, OPTIONS, PUT']);
    expect([options.status, options.headers.get('allow')]).to.eql([204, 'DELETE, GET, HEAD, OPTIONS']);
  });

  it('gives a route with an action any remainder, unless it ends in $', async () => {
    const files = { show: (request) => ({ rest: request.rest }) };
    const router = routerWith()
      .addRoute(new Route('/open', files, 'show'))
      .addRoute(new Route('/shut$', [files, 'show']));
    const expected = {
      'GET /open': { rest: '' },
      'PUT /open/a/b%2Fc': { rest: '/a/b%2Fc' },
      'GET /opener': 404,
      'GET /shut/a': 404,
    };
    expect(await answers(router, expected)).to.eql(expected);
  });

  it('keeps a route to its methods, and takes methods without verbs by convention', async () => {
    const router = routerWith()
      .addRoute(new Route('/user', User, { methods: ['get'] }))
      .addRoute(new Route('/plain', { index: () => 'index', userInfo: () => 'info' }, { convention: 'action' }));
    const expected = {
      'DELETE /user': 405,
      'GET /user': '',
      'POST /plain': 'index',
      'GET /plain/user-info': 'info',
      'GET /plain/index': 404,
    };
    expect(await answers(router, expected)).to.eql(expected);
  });

  it('takes changes to the table at the next ready(), and keeps the old table if that rejects', async () => {
    const router = routerWith().get('/a', () => 'old');
    const { url, close } = await router.run();
    const text = async () => (await fetch(`${url}/a`)).text();
    try {
      router.prependRoute(new Route('/a', () => 'new'));
      expect(await text()).to.equal('old');
      await router.ready();
      expect(await text()).to.equal('new');
      router.clearRoutingTable().addRoute(new Route('/a', class Empty {}));
      expect((await rejection(router.ready())).code).to.equal('ROUTE_NO_ACTION');
      expect(await text()).to.equal('new');
      expect(router.getRoutes()).to.have.length(1);
    } finally {
      await close();
    }
  });

  it('warns of a route that cannot be reached', async () => {
    const router = routerWith()
      .get('/u/{id}', () => 1)
      .get('/u/new', () => 2)
      .post('/u/new', () => 3);
    await router.ready();
    expect(router.records).to.have.length(1);
    expect(router.records[0].context.problem).to.include('/u/new can never be reached, because /u/{id} comes first');
  });

  it('reports every mistake in one check, and builds nothing', async () => {
    let built = 0;
    class Fine {
      constructor() {
        built++;
      }
      get() {}
    }
    class Needy {
      constructor(missing) {}
      get() {}
    }
    const router = routerWith(undefined, new Container())
      .addRoute(new Route('/fine', Fine))
      .addRoute(new Route('/needy', Needy))
      .addRoute(new Route('/twins', { getHtml() {}, getHTML() {} }))
      .addRoute(new Route('/typo', Fine, 'gett'))
      .get('/users/{id}', Fine)
      .get('/fine', () => '', { name: 'n' })
      .get('/other', () => '', { name: 'n' });
    expect((await router.check()).map(({ code }) => code)).to.eql([
      'CONTAINER_UNRESOLVED',
      'ROUTE_ACTION_COLLISION',
      'ROUTE_NO_ACTION',
      'ROUTE_NO_ACTION',
      'ROUTE_NAME_TAKEN',
      'ROUTE_UNREACHABLE',
    ]);
    expect(built).to.equal(0);
  });

  describe('building controllers', () => {
    class Greeter {
      static count = 0;
      constructor(greeting, store) {
        Object.assign(this, { greeting, store, serial: ++Greeter.count });
      }
      get() {
        return [this.greeting, this.store];
      }
      getSerial() {
        return this.serial;
      }
    }
    const containers = {
      'the toolkit’s container': () => new Container({ store: { value: 'db' } }),
      'a PSR-11 container': () => new Map([['store', 'db']]),
      'a bare inversify container': () => {
        const container = new Inversify();
        container.bind('store').toConstantValue('db');
        return container;
      },
    };
    for (const [name, make] of Object.entries(containers)) {
      for (const params of [['hi'], { greeting: 'hi', unused: 1 }]) {
        it(`takes ${JSON.stringify(params)} from run(), and the rest from ${name}, once`, async () => {
          const router = routerWith(undefined, make())
            .addRoute(new Route('/a', Greeter))
            .addRoute(new Route('/b', Greeter))
            .addRoute(new Route('/c', Rest));
          await (await router.run(params)).close();
          expect(await ask(router, 'GET /a')).to.eql(['hi', 'db']);
          expect(await ask(router, 'GET /a/serial')).to.equal(await ask(router, 'GET /b/serial'));
        });
      }
    }

    it('finds a controller by its id', async () => {
      const router = routerWith(
        undefined,
        new Container({ Home: { use: Rest }, made: { factory: async () => new Rest() } }),
      )
        .get('/a', 'Home@get')
        .addRoute(new Route('/b', 'Home'))
        .addRoute(new Route('/c', 'made'));
      const expected = { 'GET /a': 'rest', 'GET /b': 'rest', 'GET /c': 'rest' };
      expect(await answers(router, expected)).to.eql(expected);
    });

    it('makes one for each request when it is so defined', async () => {
      const container = new Container().set(Greeter, { arguments: { greeting: 'a', store: 'b' }, singleton: false });
      const router = routerWith(undefined, container).addRoute(new Route('/a', Greeter));
      expect(await ask(router, 'GET /a/serial')).to.be.below(await ask(router, 'GET /a/serial'));
    });

    it('names the parameter that nothing supplies when there is no container', async () => {
      const error = await rejection(routerWith().addRoute(new Route('/a', Greeter)).ready());
      expect(error.message).to.include('cannot build Greeter: nothing supplies its parameter "greeting"');
    });
  });
});
