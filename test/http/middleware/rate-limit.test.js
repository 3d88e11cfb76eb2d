import { expect } from 'chai';
import { rateLimit } from 'micro-toolkit/http';
import { freePort, until } from '../../support/processes.js';
import { servers } from './support.js';

describe('rateLimit', () => {
  const serve = servers();
  const proxied = { trustProxy: 'loopback' };

  async function statusesFrom(get, addresses) {
    const statuses = [];
    for (const address of addresses) statuses.push((await get('/hello', { 'x-forwarded-for': address })).status);
    return statuses;
  }

  it('lets exactly the limit through, and tells the client where it stands', async () => {
    let calls = 0;
    const { get } = await serve(rateLimit({ limit: 3, window: '1h' }), (router) => router.get('/', () => ++calls));
    const first = await get('/');
    expect(first.headers).to.include({ 'ratelimit-limit': '3', 'ratelimit-remaining': '2', 'ratelimit-reset': '3600' });
    const answers = await Promise.all(Array.from({ length: 10 }, () => get('/')));
    const refused = answers.filter(({ status }) => status === 429);
    expect([calls, refused.length]).to.eql([3, 8]);
    expect(refused[0].headers).to.include({ 'content-type': 'application/problem+json', 'ratelimit-remaining': '0' });
    expect(Number(refused[0].headers['retry-after'])).to.be.within(3500, 3600);
  });

  it('starts afresh after the window, however often the client has knocked', async () => {
    const { get } = await serve(rateLimit({ limit: 1, window: '1s' }));
    await until(async () => (await get('/hello')).status === 429);
    await until(async () => (await get('/hello')).status === 200);
  });

  it('believes a forwarded address only from a trusted proxy', async () => {
    const addresses = ['192.0.2.1', '192.0.2.2'];
    expect(await statusesFrom((await serve(rateLimit({ limit: 1 }))).get, addresses)).to.eql([200, 429]);
    expect(await statusesFrom((await serve(rateLimit({ limit: 1 }), undefined, proxied)).get, addresses)).to.eql([
      200, 200,
    ]);
  });

  it('counts an IPv6 network as one client, and an IPv4 address in either form', async () => {
    const { get } = await serve(rateLimit({ limit: 1 }), undefined, proxied);
    const addresses = [
      '2001:db8::1',
      '2001:0DB8:0:0:ffff::2',
      '2001:db8:0:1::1',
      '192.0.2.1',
      '::ffff:192.0.2.1',
      '::ffff:192.0.2.2',
    ];
    expect(await statusesFrom(get, addresses)).to.eql([200, 429, 200, 200, 429, 200]);
  });

  it('takes a key, which can never stand for another client’s address, and paths to leave out', async () => {
    const { get } = await serve(rateLimit({ limit: 1, key: (request) => request.header('x-key'), except: '/boom' }));
    const statuses = [];
    for (const key of ['a', 'a', '127.0.0.1', '', '']) statuses.push((await get('/hello', { 'x-key': key })).status);
    expect([...statuses, (await get('/boom')).status]).to.eql([200, 429, 200, 200, 429, 500]);
  });

  it('forgets idle clients past maxKeys, but not one that keeps asking', async () => {
    const { get } = await serve(rateLimit({ limit: 1, maxKeys: 10 }), undefined, proxied);
    const [idle, busy] = ['192.0.2.100', '192.0.2.101'];
    await statusesFrom(get, [idle, busy]);
    for (let other = 0; other < 12; other++)
      expect(await statusesFrom(get, [`192.0.2.${other}`, busy])).to.eql([200, 429]);
    expect(await statusesFrom(get, [idle])).to.eql([200]);
  });

  it('reports the nearer of two limits', async () => {
    for (const limits of [
      [2, 50],
      [50, 2],
    ]) {
      const { get } = await serve(limits.map((limit) => rateLimit({ limit })));
      expect((await get('/hello')).headers['ratelimit-limit']).to.equal('2');
    }
  });

  const WHEN_DOWN = { memory: [200, 429], allow: [200, 200], refuse: [503, 503] };
  for (const [whenDown, expected] of Object.entries(WHEN_DOWN)) {
    it(`starts while Redis is down, says so once, and goes by when_down="${whenDown}"`, async () => {
      const redis = `redis://:hunter2@127.0.0.1:${await freePort()}`;
      const { get, records } = await serve(rateLimit({ limit: 1, redis, when_down: whenDown }));
      expect([(await get('/hello')).status, (await get('/hello')).status]).to.eql(expected);
      const errors = records.filter(({ level }) => level === 'error');
      expect(errors).to.have.length(1);
      expect(errors[0].message).to.match(/^rateLimit cannot reach Redis: .*ECONNREFUSED/);
      expect(JSON.stringify(records)).to.not.include('hunter2');
    });
  }
});
