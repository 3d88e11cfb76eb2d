import { expect } from 'chai';
import path from 'node:path';
import { freePort, startNode, until } from '../../support/processes.js';
import { root, scratch } from '../../support/scratch.js';

export const newSqliteUrl = () => `sqlite:${path.join(scratch(), 'conduit.db')}`;

/** Serves the example from its XML file, as a process of its own. */
export async function startConduit(url, env = {}) {
  const port = await freePort();
  const program = startNode(['src/app/bin.ts', 'serve', '--config', 'examples/conduit/config.xml'], {
    cwd: root,
    env: { PORT: port, HOST: '127.0.0.1', DATABASE_URL: url, LOG_LEVEL: 'debug', JWT_SECRET: '', ...env },
  });
  const origin = `http://127.0.0.1:${port}`;
  // A first start reads every signature from source, which takes long on a busy machine.
  await until(
    () => program.child.exitCode !== null || (program.stdout + program.stderr).includes(origin),
    'Conduit',
    110_000,
  );
  expect(program.child.exitCode, program.stderr).to.equal(null);
  let marks = 0;

  /** `line` is like `GET /tags`, below /api. `user` is whoever has a token. */
  async function send(line, user, body) {
    const [method, target] = line.split(' ');
    const headers = { 'content-type': 'application/json', ...(user && { authorization: `Token ${user.token}` }) };
    const response = await fetch(`${origin}/api${target}`, { method, headers, body: JSON.stringify(body) });
    const text = await response.text();
    return { status: response.status, headers: response.headers, body: text ? JSON.parse(text) : undefined };
  }

  /** Sends, expects a status and, of an error, RealWorld's shape. Gives the body. */
  async function expecting(status, ...request) {
    const { body, headers, ...answer } = await send(...request);
    expect(answer.status, `${request[0]}: ${JSON.stringify(body)}`).to.equal(status);
    if (status >= 400) {
      expect(headers.get('content-type')).to.match(/^application\/json/);
      expect(body).to.have.keys('errors');
      expect(body.errors.body.map((message) => typeof message)).to.include('string');
    }
    return body;
  }

  /** Where the log stands once all that was asked before has been written. */
  async function mark() {
    const target = `/mark-${++marks}-`;
    await send(`GET ${target}`);
    return until(() => program.stdout.indexOf(target) + 1);
  }

  return {
    origin,
    program,
    send,
    expecting,
    async signUp(username) {
      const user = { username, email: `${username}@example.org`, password: `${username}-password` };
      return (await expecting(201, 'POST /users', undefined, { user })).user;
    },
    async publish(author, title, tagList) {
      const article = { title, description: `On ${title}`, body: `All of ${title}`, tagList };
      return (await expecting(201, 'POST /articles', author, { article })).article;
    },
    async countQueries(work) {
      const from = await mark();
      await work();
      const to = await mark();
      return program.stdout.slice(from, to).split('"msg":"Query"').length - 1;
    },
  };
}
