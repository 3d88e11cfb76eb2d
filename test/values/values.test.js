import { expect } from 'chai';
import fc from 'fast-check';
import * as values from '../../src/values/index.ts';

describe('values', () => {
  it('reads a number exactly or not at all', () => {
    const good = { 1: 1, '-1.50': -1.5, '1e3': 1000, '.5': 0.5, '0.10000000000000001': 0.1, '0e5': 0 };
    for (const [text, value] of Object.entries(good)) expect(values.readNumber(text), text).to.equal(value);
    for (const text of ['', ' 1', '12abc', '0x10', 'NaN', 'Infinity', '1e999', '1e-999', '9007199254740993', '1,5']) {
      expect(values.readNumber(text), text).to.equal(undefined);
    }
  });

  it('reads back any number that JavaScript prints', () => {
    const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
    fc.assert(
      fc.property(finite, (value) => values.readNumber(String(value)) === value),
      { seed: 1, numRuns: 2000 },
    );
  });

  it('reads an integer as Number does, where that is safe', () => {
    const near = fc.bigInt(2n ** 53n - 20n, 2n ** 53n + 20n).map(String);
    const texts = fc.oneof(near, fc.string({ unit: fc.constantFrom(...'+-0199 .:/'), maxLength: 20 }));
    fc.assert(
      fc.property(texts, (text) => {
        const plain = /^[+-]?\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined;
        expect(values.readInteger(text)).to.equal(plain);
      }),
      { seed: 1, numRuns: 2000 },
    );
  });

  it('keeps integers whole', () => {
    expect(values.readInteger('9007199254740991')).to.equal(Number.MAX_SAFE_INTEGER);
    expect(values.readInteger('9007199254740992')).to.equal(undefined);
    expect(values.readBigInt('9007199254740993')).to.equal(9007199254740993n);
    expect(values.readBigInt('0x10')).to.equal(undefined);
  });

  it('reads booleans, durations and sizes', () => {
    expect(['FALSE', 'On', 'maybe'].map(values.readBoolean)).to.eql([false, true, undefined]);
    expect(['30s', '1.5 m', '250', 'soon'].map(values.readDuration)).to.eql([30_000, 90_000, 250, undefined]);
    expect(['1MiB', '1kB', '7', '1M'].map(values.readBytes)).to.eql([1_048_576, 1000, 7, undefined]);
  });

  it('spells names one way', () => {
    expect(['HTMLPage', 'V2', 'ShareLink'].map(values.dashCase)).to.eql(['html-page', 'v2', 'share-link']);
    expect(['date_format', '_private'].map(values.camelCase)).to.eql(['dateFormat', '_private']);
  });

  it('takes options in either spelling, typed or as text', () => {
    const table = { maxAge: 'duration', origin: 'list', mode: ['a', 'b'] };
    const read = (given) => values.readOptions('cors', table, given);
    expect(read({ max_age: '1s', origin: 'x, y', mode: 'b' })).to.eql({ maxAge: 1000, origin: ['x', 'y'], mode: 'b' });
    expect(() => read({ orign: 'x' })).to.throw(/OPTION_UNKNOWN: cors[^]*did you mean "origin"/);
    expect(() => read({ mode: 'c' })).to.throw(/OPTION_INVALID.*one of a, b/);
  });

  it('replaces a variable once, and leaves other braces alone', () => {
    const seen = [];
    const text = values.replaceVariables('{a} {ENV(A,x,y)} {FILE(k)}', (variable) => seen.push(variable) && '{ENV(B)}');
    expect(text).to.equal('{a} {ENV(B)} {ENV(B)}');
    expect(seen).to.eql([
      { kind: 'ENV', name: 'A', fallback: 'x,y' },
      { kind: 'FILE', path: 'k' },
    ]);
  });

  it('masks the password in a URL', () => {
    expect(values.maskUrlPasswords('pg://u:p@ss@db/x?password=y')).to.equal('pg://u:***@db/x?password=***');
    expect(values.maskUrlPasswords('http://host:80/a')).to.equal('http://host:80/a');
  });
});
