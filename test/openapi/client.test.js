import { Validator } from '@seriousme/openapi-schema-validator';
import { expect } from 'chai';
import path from 'node:path';
import openapiTypescript, { astToString } from 'openapi-typescript';
import { run, runNode } from '../support/processes.js';
import { project, root, writeFiles } from '../support/scratch.js';
import { startExample } from './example.js';

const CLIENT = `
import createClient from 'openapi-fetch';
import type { paths } from './api.js';
export const client = createClient<paths>({ baseUrl: process.argv[2] });
`;

const RIGHT = `
import { client } from './client.js';
const created = await client.POST('/api/v1/user', { body: { username: 'generated', mail: 'generated@example.org' } });
const uid: string = created.data!.uid;
const params = { path: { uid } };
const changed = await client.POST('/api/v1/user/{uid}/password', { params, body: { password: 'long enough' } });
const read = await client.GET('/api/v1/user/{uid}/attributes', { params });
const refused = await client.GET('/api/v1/user', { params: { query: { page: 0 } } });
console.log(JSON.stringify([created.response.status, changed.response.status, read.data?.mail, refused.error?.errors?.[0]?.name]));
`;

/** One mistake on each line after the first. */
const WRONG = `import { client } from './client.js';
await client.GET('/api/v1/user', { params: { query: { page: 'two' } } });
await client.POST('/api/v1/user', { body: { mail: 'nameless@example.org' } });
await client.GET('/api/v1/user/{uid}', { params: { path: { uid: 5 } } });
await client.GET('/api/v1/users');
(await client.GET('/api/v1/user/attributes')).data?.password;
`;

describe('a client generated from the running example', function () {
  this.timeout(180_000);
  const cwd = project({ 'client.ts': CLIENT, 'right.ts': RIGHT, 'wrong.ts': WRONG });
  let server, url, document;

  before(async () => {
    server = await startExample();
    ({ url } = server);
    document = await (await fetch(`${url}/openapi.json`)).json();
    writeFiles(cwd, { 'api.d.ts': astToString(await openapiTypescript(structuredClone(document))) });
  });
  after(() => server?.stop());

  it('comes from a document that an independent validator accepts', async () => {
    expect(await new Validator().validate(document)).to.eql({ valid: true });
  });

  it('calls it', async () => {
    const { stdout, stderr } = await runNode(['right.ts', url], { cwd });
    expect(stdout, stderr).to.equal('[201,204,"generated@example.org","page"]\n');
  });

  it('compiles with right arguments, and with no wrong one', async () => {
    const { stdout } = await run(process.execPath, [path.join(root, 'node_modules/typescript/bin/tsc'), '--noEmit'], {
      cwd,
    });
    const places = new Set(stdout.match(/^\S+\(\d+/gm));
    expect([...places], stdout).to.eql([2, 3, 4, 5, 6].map((line) => `wrong.ts(${line}`));
  });
});
