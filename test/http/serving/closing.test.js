import { on, EventEmitter } from 'node:events';
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { Response } from 'micro-toolkit/http';
import { runNode, until } from '../../support/processes.js';
import { closeAll, closeLater, gate, head, serve } from './fixtures/harness.js';

/** So long that a test which waits for it fails. */
const patient = { grace: '10m' };

describe('Closing a server', () => {
  afterEach(closeAll);

  it('lets a keep-alive request in flight finish, takes no new connection, and then resolves', async () => {
    const [started, release] = [gate(), gate()];
    const server = await serve({ '/slow': () => (started.open(), release) }, patient);
    const client = await server.connect(head('GET /slow'));
    await started;
    let closed = false;
    const closing = server.close().then(() => (closed = true));
    await until(() =>
      server.ask('/').then(
        () => false,
        (error) => error.code === 'ECONNREFUSED',
      ),
    );
    expect(closed).to.equal(false);
    release.open('finished');
    await closing;
    expect(await client.closed).to.match(/connection: close[^]*finished$/);
  });

  it('closes connections that are idle or have never sent anything', async () => {
    const server = await serve({ '/': () => 'ok' }, patient);
    const [silent, idle] = [await server.connect(), await server.connect(head('GET /'))];
    await idle.receives('ok');
    await Promise.all([server.close(), server.close(), silent.closed, idle.closed]);
    expect(server.logger.records.filter(({ level }) => level === 'warning')).to.eql([]);
  });

  it('waits for a request that has only begun to arrive', async () => {
    const server = await serve({ '/': () => 'ok' }, patient);
    const client = await server.connect('GET / HT');
    const closing = server.close();
    client.socket.write(await sleep(400, 'TP/1.1\r\nhost: a\r\n\r\n'));
    await closing;
    expect(await client.closed).to.match(/^HTTP\/1.1 200[^]*ok$/);
  });

  it('waits until a slow reader has all of a large answer', async () => {
    const answered = gate();
    const server = await serve({ '/': () => (answered.open(), `${'x'.repeat(16e6)}end`) }, patient);
    const client = await server.connect(head('GET /'));
    client.socket.pause();
    await answered;
    const closing = server.close();
    await sleep(400);
    client.socket.resume();
    await closing;
    expect((await client.closed).slice(-4)).to.equal('xend');
  });

  it('waits for an action whose client has left', async () => {
    const started = gate();
    let finished = false;
    const server = await serve({ '/': () => (started.open(), sleep(300).then(() => (finished = true))) }, patient);
    const client = await server.connect(head('GET /'));
    await started;
    client.socket.destroy();
    await server.close();
    expect(finished).to.equal(true);
  });

  it('ends event streams cleanly, and releases their sources', async () => {
    const news = new EventEmitter();
    const routes = { '/': (request) => Response.events(on(news, 'item', { signal: request.signal })) };
    const server = await serve(routes, patient);
    const client = await server.connect(head('GET /'));
    await client.receives('200 OK');
    await server.close();
    expect(await client.closed).to.match(/\r\n0\r\n\r\n$/);
    expect([news.listenerCount('item'), server.failures()]).to.eql([0, []]);
  });

  it('cuts what is left when the grace time is over, and says so', async () => {
    const started = gate();
    const server = await serve({ '/': (request) => (started.open(request), gate()) }, { grace: 100 });
    const client = await server.connect(head('GET /'));
    const { signal } = await started;
    await server.close();
    expect([await client.closed, signal.aborted]).to.eql(['', true]);
    expect(server.logger.records.at(-1)).to.include({ level: 'warning' });
  });

  it('lets the process end although an action never answers', async () => {
    const { code, stdout } = await runNode([`${import.meta.dirname}/fixtures/hanging.js`], { timeout: 50_000 });
    expect([code, stdout]).to.eql([0, 'closed\n']);
  });

  it('loses no request under constant load: each is answered, or its connection is refused', async () => {
    let [accepted, answered] = [0, 0];
    const server = await serve({ '/': () => (accepted++ % 2 ? 'ok' : sleep(2, 'ok')) }, patient);
    const agent = new http.Agent({ keepAlive: true });
    closeLater(() => agent.destroy());
    const clients = Array.from({ length: 24 }, async () => {
      try {
        while ((await server.ask('/', { agent })).text === 'ok') answered++;
      } catch (error) {
        return error.code;
      }
    });
    await until(() => answered > 500);
    await server.close();
    expect(await Promise.all(clients)).to.eql(Array(24).fill('ECONNREFUSED'));
    expect(answered).to.equal(accepted);
  });
});
