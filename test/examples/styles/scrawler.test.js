import { expect } from 'chai';
import { command, serve } from './example.js';

describe('the Scrawler style', () => {
  const example = serve('scrawler');

  example.it(
    'routes to a directory of classes, with arguments as segments',
    ['GET /hello/world/ann', 200, 'Hello world, ann'],
    ['GET /hello/world/ann/more', 404],
    ['POST /hello/world/ann', 405],
  );

  example.it(
    'serves every verb with all…',
    ['GET /hello/sum/1/2', 200, '3'],
    ['PUT /hello/sum/1/2', 200, '3'],
    ['GET /hello/sum/1/x', 400],
  );

  example.it(
    'lets Main stand for its folder',
    ['GET /', 200, 'Home'],
    ['POST /', 200, 'Home'],
    ['GET /about', 200, 'About'],
    ['GET /main/about', 404],
  );

  example.it('falls back on …Index', ['GET /hello', 200, 'Hello, stranger'], ['GET /hello/bob', 200, 'Hello, bob']);

  example.it(
    'adds a segment for a subfolder',
    ['GET /admin', 200, 'Dashboard'],
    ['DELETE /admin/user-group/member/staff/ann', 200, 'ann has left staff'],
  );

  example.it(
    'matches :number and :alpha',
    ['GET /archive/24/first-post_1', 200, 'first-post_1, 2024'],
    ['GET /archive/x/first', 404],
    ['GET /archive/24/a.b', 404],
  );

  it('sends a string as text', async () => {
    expect((await example.send('GET /hello/%3Cb%3E')).headers.get('content-type')).to.match(/^text\/plain/);
  });

  it('carries a flash message over one redirect', async () => {
    const saved = await example.send('POST /profile', { body: { name: 'Ann' } });
    expect([saved.status, saved.headers.get('location')]).to.deep.equal([303, '/profile']);
    const [cookie] = saved.headers.get('set-cookie').split(';');
    const shown = await example.send('GET /profile', { headers: { cookie } });
    expect(await shown.text()).to.equal('Saved Ann');
    expect(shown.headers.get('set-cookie')).to.match(/Max-Age=0|Expires=Thu, 01 Jan 1970/i);
    expect(await (await example.send('GET /profile')).text()).to.equal('Your profile');
  });

  for (const [line, printed] of [
    ['GET /hello/world/ann', /^found: Hello world, ann\n$/],
    ['POST /hello/world/ann', /^only for GET/],
    ['GET /no/such/page', /^not found: .*\/no\/such\/page/],
  ]) {
    it(`looks ${line} up without a server`, async () => {
      const { stdout, stderr } = await command('scrawler', line.split(' '));
      expect(stdout, stderr).to.match(printed);
    });
  }
});
