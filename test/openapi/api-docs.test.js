import { expect } from 'chai';
import { build } from 'esbuild';
import { securityHeaders } from 'micro-toolkit/http';
import { apiDocs, openapi } from 'micro-toolkit/openapi';
import { run } from '../support/processes.js';
import { root, scratch } from '../support/scratch.js';
import { emptyRouter } from './tracker.js';

function serving(options) {
  const router = emptyRouter().get('/a', () => 1);
  return router.use(securityHeaders()).use(apiDocs(router, options));
}

describe('apiDocs', () => {
  it('serves the document, and follows the table when it changes', async () => {
    const router = serving({ title: 'T' });
    expect(await (await router.fetch('/openapi.json')).json()).to.eql(openapi(router, { title: 'T' }));
    router.get('/b', () => 2);
    expect((await (await router.fetch('/openapi.json')).json()).paths).to.have.keys('/a', '/b');
  });

  for (const [options, address] of [
    [{}, '/docs'],
    [{}, '/docs/?x=/y'],
    [{ path: '/' }, '/'],
    [{ path: 'api/a:b/', document_path: '/api/spec.json' }, '/api/a:b'],
  ]) {
    it(`serves all that the page at ${address} links to, whatever prefix stands before it`, async () => {
      const router = serving(options);
      const html = await (await router.fetch(address)).text();
      const links = [...html.matchAll(/(?:href|src|data-source)="([^"]*)"/g)].map(([, link]) => link);
      expect(links).to.have.length(5);
      for (const link of links) {
        const { href } = new URL(link, `http://proxy.test/prefix${address}`);
        expect(href).to.match(/^http:\/\/proxy\.test\/prefix\//);
        const response = await router.fetch(href.slice('http://proxy.test/prefix'.length));
        expect([link, response.status, (await response.arrayBuffer()).byteLength > 0]).to.eql([link, 200, true]);
      }
    });
  }

  it('keeps the title as text, and lets the page reach only itself and the servers', async () => {
    const response = await serving({ title: '</title><script>', servers: ['https://api.test:8443/v1'] }).fetch('/docs');
    expect(await response.text()).to.contain('<title>&#60;/title>&#60;script></title>');
    const policy = response.headers.get('content-security-policy');
    expect(policy).to.contain("default-src 'none'").and.contain("connect-src 'self' https://api.test:8443;");
  });

  it('passes on other verbs and other files', async () => {
    const router = serving();
    expect((await router.fetch('/docs', { method: 'POST' })).status).to.equal(404);
    for (const name of ['package.json', 'index.html', '..%2Fpackage.json']) {
      expect((await router.fetch(`/docs/${name}`)).status).to.equal(404);
    }
  });

  it('serves no page if told so', async () => {
    const router = serving({ page: '0' });
    expect([(await router.fetch('/docs')).status, (await router.fetch('/openapi.json')).status]).to.eql([404, 200]);
  });

  it('gives the install command at the start where the package of the page is missing', async () => {
    const cwd = scratch();
    const contents = "import { apiDocs } from 'micro-toolkit/openapi'; await apiDocs({}).ready();";
    await build({
      stdin: { contents, resolveDir: root },
      conditions: ['micro-toolkit-source'],
      external: ['ts-morph'],
      bundle: true,
      platform: 'node',
      format: 'esm',
      outfile: `${cwd}/main.mjs`,
      logLevel: 'error',
    });
    const { stderr } = await run(process.execPath, ['main.mjs'], { cwd });
    expect(stderr).to.match(/PEER_MISSING.*\n.*npm install swagger-ui-dist/);
  });

  it('refuses one path for both', () => {
    expect(() => serving({ path: '/x', documentPath: 'x/' })).to.throw(/OPTION_INVALID/);
  });
});
