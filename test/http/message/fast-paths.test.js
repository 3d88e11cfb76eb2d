import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import fc from 'fast-check';
import { Response } from 'micro-toolkit/http';
import { readLimits } from '../../../src/http/limits.js';
import { collectBody } from '../../../src/http/message/body-collect.js';
import { openBody } from '../../../src/http/message/body-stream.js';
import { isHarmlessJson } from '../../../src/http/message/json-screen.js';
import { tame } from '../../../src/http/message/json.js';
import { takesUsualFormat } from '../../../src/http/message/negotiation-screen.js';
import { negotiate } from '../../../src/http/message/negotiation.js';
import { isPlainQuery, scanQuery } from '../../../src/http/message/query-scan.js';
import { parseQuery } from '../../../src/http/message/query.js';
import { routerWith } from '../serving/fixtures/harness.js';

const runs = (numRuns) => ({ seed: 8, numRuns });
const textOf = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((list) => list.join(''));
const accept = textOf(
  'application/json',
  'application/*',
  'Text/XML',
  'application/xml',
  'text/plain',
  '*/*',
  ',',
  ',',
  ';q=0',
);

describe('The fast path', () => {
  it('for one key of a query finds what the parser finds', () => {
    const limits = readLimits({ parameters: 6 });
    const query = textOf('a', 'b', 'ab', '=', '=', '&', '&', '&a=', ']', '[', '+', '%61', '__proto__');
    const name = fc.constantFrom('a', 'b', 'ab', '', 'a=b', 'a&b', '__proto__', 'toString');
    const property = fc.property(query, name, (search, key) => {
      fc.pre(isPlainQuery(search, limits));
      expect(scanQuery(search, key)).to.eql(parseQuery(search, limits)[key]);
    });
    fc.assert(property, runs(3000));
  });

  it('for JSON passes only what the walk would leave alone', () => {
    const key = fc.constantFrom('a', '__proto__', '[', 'HIDDEN');
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        fc.constantFrom(1, '{['),
        fc.array(tie('value'), { maxLength: 2 }),
        fc.dictionary(key, tie('value'), { maxKeys: 2 }),
      ),
    }));
    const property = fc.property(value, fc.nat(5), (data, depth) => {
      const text = JSON.stringify(data).replaceAll('HIDDEN', '\\u005f_proto__');
      fc.pre(isHarmlessJson(text, depth));
      const parsed = JSON.parse(text);
      expect([tame(parsed, depth), JSON.stringify(parsed)]).to.eql([true, text]);
    });
    fc.assert(property, runs(3000));
  });

  it('for Accept skips the parser only where that would choose the usual format', () => {
    const property = fc.property(fc.option(accept, { nil: undefined }), fc.boolean(), (header, isString) => {
      fc.pre(takesUsualFormat(header, isString));
      expect(negotiate(header, isString)).to.equal(isString ? 'text' : 'json');
    });
    fc.assert(property, runs(2000));
  });

  it('for small bodies gives the bytes or the error that the stream gives', async () => {
    const chunks = fc.array(fc.uint8Array({ minLength: 1, maxLength: 8 }), { maxLength: 4 });
    const property = fc.asyncProperty(
      chunks,
      fc.nat(24),
      fc.boolean(),
      fc.boolean(),
      async (list, body, declared, leaves) => {
        const outcome = async (read) => {
          const source = new PassThrough();
          const headers = declared ? { 'content-length': String(Buffer.concat(list).length) } : {};
          const result = (async () => read({ headers, settings: { limits: { body } }, source: () => source }))();
          for (const chunk of list) source.write(chunk);
          setImmediate(() => (leaves ? source.destroy() : source.end()));
          return result.catch((error) => error.detail);
        };
        const plain = await outcome(async (exchange) => Buffer.concat(await openBody(exchange, body).toArray()));
        expect(await outcome((exchange) => collectBody(exchange, (bytes) => bytes))).to.eql(plain);
      },
    );
    await fc.assert(property, runs(200));
  });

  it('for plain data sends what any other answer would', async () => {
    let answer;
    const { router } = routerWith({ '/': () => answer }, { secret: 'secret' });
    const body = fc.oneof(fc.jsonValue(), fc.string(), fc.bigInt(), fc.uint8Array(), fc.constant(undefined));
    const request = fc.record({
      method: fc.constantFrom('GET', 'GET', 'HEAD'),
      headers: fc.record({ accept, cookie: fc.constantFrom('a=1', 'micro_flash=1') }, { requiredKeys: [] }),
    });
    const path = fc.constantFrom('/', '/', '/?a', '/?pretty');
    const property = fc.asyncProperty(
      body,
      fc.constantFrom(200, 201, 204),
      path,
      request,
      async (value, code, url, init) => {
        const sent = async (response) => {
          answer = response.setCode(code).setBody(value);
          const received = await router.fetch(url, init);
          return [received.status, [...received.headers].filter(([name]) => name !== 'x-slow'), await received.text()];
        };
        // Any header takes an answer off the fast path.
        expect(await sent(new Response())).to.eql(await sent(new Response().setHeader('X-Slow', '1')));
      },
    );
    await fc.assert(property, runs(400));
  });
});
