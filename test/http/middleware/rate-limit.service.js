import { expect } from 'chai';
import { Redis } from 'ioredis';
import { rateLimit } from 'micro-toolkit/http';
import { program } from '../../log/support.js';
import { freePort, start, until } from '../../support/processes.js';
import { scratch } from '../../support/scratch.js';
import { ask, servers } from './support.js';

describe('rateLimit, with a real Redis', () => {
  const serve = servers();
  let port;
  let url;
  let redis;

  async function startRedis() {
    const args = [
      '--bind',
      '127.0.0.1',
      '--port',
      `${port}`,
      '--save',
      '',
      '--requirepass',
      'hunter2',
      '--dir',
      scratch(),
    ];
    redis = start('redis-server', args);
    await Promise.race([
      redis.exited.then(({ stdout }) => Promise.reject(new Error(stdout))),
      redis.printed(/Ready to accept/),
    ]);
  }

  before(async () => {
    port = await freePort();
    url = `redis://:hunter2@127.0.0.1:${port}`;
    await startRedis();
  });
  after(() => redis?.stop('SIGKILL'));

  it('shares one limit between two processes, which then end by themselves', async () => {
    const code = `
      import { rateLimit, Router } from 'micro-toolkit/http';
      const limit = rateLimit({ limit: 25, window: '1h', redis: '${url}', timeout: '30s' });
      const router = new Router(new Logger(), { port: 0 }).use(limit).get('/', () => 'fine');
      process.on('SIGTERM', () => router.close());
      console.error('port', String((await router.run()).port));`;
    const processes = [program(code), program(code)];
    const ports = await Promise.all(processes.map(async (each) => (await each.printed(/port (\d+)/))[1]));
    const answers = await Promise.all(Array.from({ length: 40 }, (_, index) => ask(ports[index % 2], '/')));
    const remaining = answers
      .filter(({ status }) => status === 200)
      .map(({ headers }) => Number(headers['ratelimit-remaining']));
    expect(remaining.sort((a, b) => a - b)).to.eql([...Array(25).keys()]);
    expect(answers.filter(({ status }) => status === 429)).to.have.length(15);
    for (const each of processes) expect(await each.stop()).to.include({ code: 0, stdout: '' });
  });

  it('uses a given client and leaves it open, with keys that expire and hold no token', async () => {
    const client = new Redis(url);
    try {
      const options = { limit: 1, redis: client, timeout: '30s', key: () => 'the-token' };
      const [a, b] = [
        await serve(rateLimit({ ...options, name: 'a' })),
        await serve(rateLimit({ ...options, name: 'b' })),
      ];
      expect([(await a.get('/hello')).status, (await a.get('/hello')).status, (await b.get('/hello')).status]).to.eql([
        200, 429, 200,
      ]);
      await a.router.close();
      const keys = await client.keys('rate-limit:a:*');
      expect(keys.join()).to.match(/^rate-limit:a:[\w-]{43}$/);
      expect(await client.ttl(keys[0])).to.be.within(1, 60);
    } finally {
      client.disconnect();
    }
  });

  it('says that a password is wrong, without showing it', async () => {
    const { get, records } = await serve(rateLimit({ redis: url.replace('hunter2', 'hunter3') }));
    expect((await get('/hello')).status).to.equal(200);
    expect(JSON.stringify(records)).to.include('WRONGPASS').and.not.include('hunter3');
  });

  const OUTAGES = {
    'is restarted': [() => redis.stop('SIGKILL'), startRedis],
    hangs: [() => redis.child.kill('SIGSTOP'), () => redis.child.kill('SIGCONT')],
  };
  for (const [what, [fail, mend]] of Object.entries(OUTAGES)) {
    it(`counts in memory while Redis ${what}, and returns to it`, async () => {
      const { get, records } = await serve(rateLimit({ limit: 2, name: what, redis: url, timeout: '2s' }));
      expect((await get('/hello')).status).to.equal(200);
      await fail();
      const statuses = [];
      for (let count = 0; count < 3; count++) statuses.push((await get('/hello')).status);
      await mend();
      expect(statuses).to.eql([200, 200, 429]);
      await until(async () => (await get('/hello')) && records.length === 2);
      expect(records.map(({ message }) => message.split(':')[0])).to.eql([
        'rateLimit cannot reach Redis',
        'rateLimit reaches Redis again.',
      ]);
    });
  }
});
