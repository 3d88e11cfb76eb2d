import { rmSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { HttpError, serveStatic } from 'micro-toolkit/http';
import { scratch } from '../../support/scratch.js';
import { servers } from './support.js';

describe('serveStatic', () => {
  const serve = servers();
  const top = scratch({
    'outside.txt': 'SECRET',
    'public-old/a.txt': 'SECRET',
    'public/.env': 'SECRET',
    'public/.git/config': 'SECRET',
    'public/admin/a.txt': 'SECRET of the admin',
    'public/index.html': '<p>home',
    'public/a.txt': 'abcdef',
    'public/100% café.css': 'b{}',
    'public/how to/index.html': '<p>how',
    'public/empty/b.txt': '',
  });
  const root = path.join(top, 'public');
  const LINKS = {
    'out.txt': '../outside.txt',
    up: '..',
    old: '../public-old',
    'env.txt': '.env',
    'in.txt': 'a.txt',
    loop: 'loop',
  };
  for (const [name, target] of Object.entries(LINKS)) symlinkSync(target, path.join(root, name));

  it('serves files with their type, ranges and conditions', async () => {
    const { get, ask } = await serve(serveStatic({ root, max_age: '1d', immutable: true }));
    const { headers, text } = await get('/100%25%20caf%C3%A9.css?v=1');
    expect(text).to.equal('b{}');
    expect(headers).to.include({
      'content-type': 'text/css; charset=utf-8',
      'cache-control': 'max-age=86400, immutable',
    });
    expect((await get('/100%25%20caf%C3%A9.css', { 'if-none-match': headers.etag })).status).to.equal(304);
    expect(await get('/in.txt', { range: 'bytes=1-2' })).to.include({ status: 206, text: 'bc' });
    expect((await ask('/a.txt', { method: 'HEAD' })).headers['content-length']).to.equal('6');
  });

  it('serves a folder’s index, behind a slash, and lists nothing', async () => {
    const { get } = await serve(serveStatic(root));
    expect([(await get('/')).text, (await get('/how%20to/')).text]).to.eql(['<p>home', '<p>how']);
    expect(await get('/how%20to?a=1')).to.nested.include({ status: 301, 'headers.location': '/how%20to/?a=1' });
    expect((await get('/empty/')).status).to.equal(404);
    expect((await (await serve(serveStatic(root, { index: '' }))).get('/')).status).to.equal(404);
  });

  it('passes on other verbs and paths', async () => {
    const { get, ask } = await serve(serveStatic(root), (router) => router.post('/a.txt', () => 'posted'));
    expect([(await get('/hello')).status, (await ask('/a.txt', { method: 'POST' })).text]).to.eql([200, 'posted']);
  });

  it('stands under a prefix, given as an option or to use()', async () => {
    const { get } = await serve(serveStatic(root, { prefix: 'files/' }), (router) => {
      const shared = serveStatic(root);
      router.use('/assets', shared);
      router.use('/v2', shared);
      router.use('/both', serveStatic(root, { prefix: '/both/deep' }));
    });
    for (const prefix of ['/files', '/assets', '/v2', '/both/deep']) {
      expect((await get(`${prefix}/a.txt`)).text).to.equal('abcdef');
      expect((await get(prefix)).headers.location).to.equal(`${prefix}/`);
      expect((await get(`${prefix}-old/a.txt`)).status).to.equal(404);
    }
    expect((await get('/a.txt')).status).to.equal(404);
  });

  it('gives the fallback to a browser, for what no route serves', async () => {
    const { get } = await serve(serveStatic(root, { fallback: 'index.html', maxAge: '1d' }), (router) => {
      router.get('/user', () => Promise.reject(new HttpError(404)));
    });
    const page = await get('/shop/cart', { accept: 'text/html,*/*' });
    expect(page).to.nested.include({ status: 200, text: '<p>home', 'headers.cache-control': 'no-cache' });
    expect([(await get('/gone.js')).status, (await get('/user', { accept: 'text/html' })).status]).to.eql([404, 404]);
  });

  const guarded = () =>
    serve([], (router) => {
      router.use('/admin', () => Promise.reject(new HttpError(403)));
      router.use(serveStatic(root));
    });

  it('never leaves its folder, serves a dotfile, or slips past middleware', async () => {
    const { get, records } = await guarded();
    const paths = `/../outside.txt /%2e%2e/outside.txt /..%2foutside.txt /..%5coutside.txt /.env /%2eenv /.git/config /a.txt%00
      /out.txt /up/outside.txt /old/a.txt /env.txt /loop //admin/a.txt /admin%2fa.txt //how%20to /a.txt/x /${'x'.repeat(5000)}`;
    for (const path of paths.split(/\s+/)) expect((await get(path)).status, path).to.equal(404);
    expect((await get('/empty/../admin/a.txt')).status).to.equal(403);
    expect(records).to.eql([]);
  });

  it('gives away no secret and no 500, for any path', async () => {
    const { get } = await guarded();
    const pieces = '/ / / / .. . %2e %2f %5c \\ %00 %25 admin a.txt outside.txt .env public-old old public'.split(' ');
    const property = fc.asyncProperty(fc.array(fc.constantFrom(...pieces), { maxLength: 8 }), async (parts) => {
      const { status, text } = await get(`/${parts.join('')}`);
      expect(status).to.be.below(500);
      expect(text).to.not.include('SECRET');
    });
    await fc.assert(property, { seed: 5, numRuns: 300 });
  });

  it('follows a root that is a link, also once it has been moved', async () => {
    const folder = scratch({ 'one/a.txt': '1', 'two/a.txt': '2' });
    const current = path.join(folder, 'current');
    symlinkSync('one', current);
    const { get } = await serve(serveStatic(current));
    expect((await get('/a.txt')).text).to.equal('1');
    rmSync(current);
    symlinkSync('two', current);
    expect((await get('/a.txt')).text).to.equal('2');
  });

  it('stops the start when its folder or its fallback is missing', async () => {
    for (const options of [{ root: `${root}x` }, { root: `${root}/a.txt` }, { root, fallback: '../outside.txt' }]) {
      expect(await serve(serveStatic(options)).catch((error) => error.code)).to.equal('STATIC_NOT_FOUND');
    }
  });
});
