import { Agent, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../support/processes.js';

/** Longer than any answer takes, even on a busy machine. A request that waits this long has been forgotten. */
const HUNG = 20_000;

/** Clients that send one request after another until they are stopped. Every fourth connects anew each time. */
export class Load {
  /** `{ id, pid }` of each request that was answered with 200. */
  answers = [];
  /** `{ id, reason, reused }` of each other one. */
  failures = [];
  #sent = 0;
  #stopped = false;
  #clients;

  constructor(url, clients) {
    this.#clients = Array.from({ length: clients }, (_, index) =>
      this.#run(url, new Agent({ keepAlive: index % 4 > 0 })),
    );
  }

  /** Resolves once `count` more requests have been answered, and `time` milliseconds have passed. */
  async advance(count, time = 0) {
    const goal = this.answers.length + count;
    await Promise.all([until(() => this.answers.length >= goal, `${count} more answers`), sleep(time)]);
  }

  async stop() {
    this.#stopped = true;
    await Promise.all(this.#clients);
  }

  async #run(url, agent) {
    while (!this.#stopped) {
      const id = ++this.#sent;
      const { pid, ...failure } = await send(`${url}/work/${id}`, id % 2 ? 'GET' : 'POST', agent);
      if (pid) this.answers.push({ id, pid });
      else await sleep(10, this.failures.push({ id, ...failure }));
    }
    agent.destroy();
  }
}

function send(url, method, agent) {
  return new Promise((resolve) => {
    const fail = (reason) => resolve({ reason, reused: sending.reusedSocket });
    const sending = request(url, { method, agent, timeout: HUNG }, (response) => {
      let body = '';
      response.on('data', (chunk) => (body += chunk)).on('error', ({ code }) => fail(code));
      response.on('end', () => (response.statusCode === 200 ? resolve(JSON.parse(body)) : fail(response.statusCode)));
    });
    sending.on('timeout', () => sending.destroy(Object.assign(new Error(), { code: 'HUNG' })));
    sending.on('error', ({ code }) => fail(code)).end();
  });
}
