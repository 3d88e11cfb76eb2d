import { expect } from 'chai';
import { health, metrics } from 'micro-toolkit/http';
import { Counter, Registry } from 'prom-client';
import { runNode, until } from '../../support/processes.js';
import { project } from '../../support/scratch.js';
import { servers } from './support.js';

describe('health', () => {
  const serve = servers();

  it('is live and ready with no checks, and passes on everything else', async () => {
    const { get, ask } = await serve(health());
    for (const path of ['/health', '/health/ready', '/health/live/']) {
      const { status, text, headers } = await get(path);
      expect([status, JSON.parse(text).status, headers['cache-control']]).to.eql([200, 'pass', 'no-store']);
    }
    expect((await ask('/health', { method: 'HEAD' })).status).to.equal(200);
    expect([(await get('/health/x')).status, (await ask('/health', { method: 'POST' })).status]).to.eql([404, 404]);
  });

  it('follows its checks, stays live, and tells only the log why, once', async () => {
    let down = true;
    const checks = {
      db: () => (down ? Promise.reject(new Error('db.internal refused')) : undefined),
      queue: () => !down,
      ok() {},
    };
    const { get, records } = await serve(health({ path: '/status', checks }));
    await get('/status');
    const { status, text } = await get('/status/ready');
    expect([status, JSON.parse(text)]).to.eql([
      503,
      { status: 'fail', checks: { db: 'fail', queue: 'fail', ok: 'pass' } },
    ]);
    expect((await get('/status/live')).status).to.equal(200);
    down = false;
    expect((await get('/status/ready')).status).to.equal(200);
    expect(records.map(({ message }) => message)).to.have.members([
      'The health check db fails: Error: db.internal refused',
      'The health check queue fails: Error: it gave false',
      'The health check db passes again.',
      'The health check queue passes again.',
    ]);
  });

  it('fails a check that hangs', async () => {
    const { get, records } = await serve(health({ timeout: '10ms', checks: { db: () => new Promise(() => {}) } }));
    expect((await get('/health')).status).to.equal(503);
    expect(records[0].message).to.include('no answer within 10 ms');
  });

  it('runs a check once for probes that overlap', async () => {
    const waiting = [];
    let arrived = 0;
    const count = (request, next) => (arrived++, next());
    const { get } = await serve([
      count,
      health({ timeout: '1m', checks: { db: () => new Promise((resolve) => waiting.push(resolve)) } }),
    ]);
    const probes = Promise.all([get('/health'), get('/health'), get('/health')]);
    await until(() => arrived === 3);
    waiting.forEach((resolve) => resolve());
    expect([waiting.length, ...(await probes).map(({ status }) => status)]).to.eql([1, 200, 200, 200]);
  });
});

describe('metrics', () => {
  const serve = servers();
  const counts = (text) => text.split('\n').filter((line) => line.startsWith('http_request_duration_seconds_count'));

  it('counts by method, route pattern and status, and takes no label from the client', async () => {
    const { get, ask } = await serve(metrics(), (router) => router.any('/user/{uid}', (uid) => uid));
    for (const path of ['/user/1', '/user/2?a=1', '/boom', '/a', '/b"', '/%E0']) await get(path);
    for (const method of ['PURGE', 'LOCK']) await ask('/user/1', { method });
    const { text, headers } = await get('/metrics');
    expect(headers['content-type']).to.match(/^text\/plain; version=0\.0\.4/);
    expect(counts(text).map((line) => line.slice(line.indexOf('{')))).to.have.members([
      '{method="GET",route="/user/{uid}",status="200"} 2',
      '{method="GET",route="/boom",status="500"} 1',
      '{method="GET",route="unmatched",status="404"} 2',
      '{method="GET",route="unmatched",status="400"} 1',
      '{method="OTHER",route="/user/{uid}",status="200"} 2',
    ]);
    expect(text).to.include('\nprocess_cpu_seconds_total ');
  });

  it('shows the requests in flight', async () => {
    let finish;
    const { get } = await serve(metrics({ process: false }), (router) =>
      router.get('/', () => new Promise((resolve) => (finish = resolve))),
    );
    const inFlight = async () => /^http_requests_in_flight (.*)/m.exec((await get('/metrics')).text)[1];
    const slow = get('/');
    await until(() => finish);
    expect(await inFlight()).to.equal('1');
    finish('done');
    await slow;
    expect(await inFlight()).to.equal('0');
  });

  it('says which worker of a cluster has answered', async () => {
    const main = `
      import cluster from 'node:cluster';
      import { metrics, Router } from 'micro-toolkit/http';
      import { Logger } from 'micro-toolkit/log';
      if (cluster.isPrimary) cluster.fork();
      else {
        console.log(await (await new Router(new Logger()).use(metrics()).fetch('/metrics')).text());
        cluster.worker.disconnect();
      }`;
    const { stdout } = await runNode(['main.js'], { cwd: project({ 'main.js': main }) });
    expect(stdout).to.include('http_requests_in_flight{worker="1"} 0');
  });

  it('keeps two applications apart', async () => {
    const [one, two] = [await serve(metrics({ process: false })), await serve(metrics({ process: false }))];
    await one.get('/hello');
    expect(counts((await two.get('/metrics')).text)).to.eql([]);
  });

  it('takes a path, a prefix, buckets, a token and the application’s registry', async () => {
    const registry = new Registry();
    new Counter({ name: 'orders_total', help: 'Orders.', registers: [registry] }).inc(3);
    const { get } = await serve(
      metrics({ path: '/m', prefix: 'shop_', buckets: '50, 100', token: 't0k', process: 'no', registry }),
    );
    await get('/hello');
    for (const headers of [{}, { authorization: 'Bearer t0' }, { authorization: 't0k' }]) {
      expect(await get('/m', headers)).to.nested.include({ status: 401, 'headers.www-authenticate': 'Bearer' });
    }
    const { text } = await get('/m', { authorization: 'Bearer t0k' });
    expect(text)
      .to.include('orders_total 3')
      .and.include('shop_http_request_duration_seconds_bucket{le="50",')
      .and.not.include('process_');
  });
});
