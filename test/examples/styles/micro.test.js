import { expect } from 'chai';
import { serve } from './example.js';

describe('the Micro style', () => {
  const example = serve('micro');

  example.it('builds a controller from the params of run()', ['GET /api/v1/note', 200, { 1: 'buy more tea' }]);

  example.it(
    'goes down the table until a class has the method',
    ['GET /api/v1/note/1', 200, 'buy more tea'],
    ['GET /api/v1/note/1/word-count', 200, '3'],
    ['GET /api/v1/note/word-count?id=1', 200, '3'],
    ['GET /api/v1/note/1/find', 404],
  );

  it('picks the method by the verb', async () => {
    expect((await example.send('POST /api/v1/note/2', { body: { text: 'call Ann' } })).status).to.equal(201);
    expect(await (await example.send('GET /api/v1/note/2')).text()).to.equal('call Ann');
    expect((await example.send('DELETE /api/v1/note/2')).status).to.equal(204);
    expect((await example.send('GET /api/v1/note/2')).status).to.equal(404);
    expect((await example.send('PUT /api/v1/note/2')).status).to.equal(405);
  });

  example.it('tries a prepended route first', ['GET /api/v1/note/0', 200, 'Welcome (en)']);

  example.it(
    'calls the fixed method of an instance, with a param that no client changes',
    ['GET /about?language=fr', 200, 'About (de)'],
    ['POST /about/anything', 200, 'About (de)'],
  );
});
