import { serve } from './example.js';

describe('the SFW style', () => {
  const example = serve('sfw');

  example.it(
    'prefers a literal to a placeholder in either order',
    ['GET /foo/bar', 200, 'the literal bar'],
    ['GET /baz/bar', 200, 'the literal bar'],
    ['GET /foo/qux', 200, 'any qux'],
    ['GET /baz/qux', 200, 'any qux'],
  );

  example.it('falls back on the placeholder when the literal leads nowhere', ['GET /foo/bar/edit', 200, 'edit bar']);

  example.it('passes the request, then captures of one name in order', [
    'GET /foo/1/bar/2?fooId=9',
    200,
    { method: 'GET', fooId: 1, barId: 2 },
  ]);

  example.it(
    'looks up the class, the method and the captures',
    [
      'GET /lookup?path=/foo/1/bar/2',
      200,
      { status: 'found', controller: 'Bar', action: 'getById', captures: ['1', '2'] },
    ],
    ['GET /lookup?path=/none', 200, { status: 'notFound' }],
  );
});
