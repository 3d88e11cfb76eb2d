import { expect } from 'chai';
import { installed, PATIENCE, sh } from '../package/install.js';
import { bun, node24 } from '../support/runtimes.js';

const APPLICATION = `
  import { Config, Container, Logger, Response, Route, Router, Xml } from 'micro-toolkit';

  class Notes {
    constructor(store) { this.store = store; }
    get(id, loud = false) { return { text: loud ? this.store[id].toUpperCase() : this.store[id] }; }
    post(id, text) { this.store[id] = text; return new Response().setCode(201); }
  }

  export const logger = new Logger(new Config(new Xml('config.xml')));
  export const router = new Router(logger, null, new Container({ store: { value: {} } }))
    .addRoute(new Route('/notes/{id}', Notes));

  export async function ask(send) {
    const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"text":"café"}' };
    const answers = [];
    for (const [path, init] of [['/notes/a%2Fb', post], ['/notes/a%2Fb?loud=1'], ['/notes/a?loud=maybe'], ['/none']]) {
      const response = await send(path, init);
      answers.push(response.status === 200 ? await response.json() : response.status);
    }
    logger.info('Done', { answers });
    await logger.close();
  }`;

const FILES = {
  'config.xml': '<config version="1.0"><production><log><main class="stdout"/></log></production></config>',
  'application.js': APPLICATION,
  'direct.js': "import { ask, router } from './application.js'; await ask(router.fetch);",
  'served.js': `
    import { ask, router } from './application.js';
    const server = Bun.serve({ hostname: '127.0.0.1', port: 0, fetch: router.fetch });
    await ask((path, init) => fetch(new URL(path, server.url), init));
    await server.stop(true);`,
};

describe('A plain JavaScript controller on the packed tarball', function () {
  this.timeout(PATIENCE);
  let folder;
  before(async () => (folder = await installed(FILES)));

  async function expectAnswers(runtime, file) {
    const record = JSON.parse(await sh(folder, `"$RUNTIME" ${file}`, { RUNTIME: runtime }));
    expect(record.answers).to.eql([201, { text: 'CAFÉ' }, 400, 404]);
  }

  it('answers through router.fetch on this Node', () => expectAnswers(process.execPath, 'direct.js'));
  it('answers through router.fetch on Node 24', async () => expectAnswers(await node24(), 'direct.js'));
  it('answers through router.fetch on Bun', async () => expectAnswers(await bun(), 'direct.js'));
  it('answers through Bun.serve', async () => expectAnswers(await bun(), 'served.js'));
});
