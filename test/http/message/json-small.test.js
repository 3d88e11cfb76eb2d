import { expect } from 'chai';
import fc from 'fast-check';
import { smallJson } from '../../../src/http/message/json-small.ts';

describe('The serialiser of small answers', () => {
  it('gives what JSON.stringify gives, in ASCII, or declines', () => {
    const anything = fc.anything({
      maxDepth: 2,
      maxKeys: 3,
      withBoxedValues: true,
      withDate: true,
      withMap: true,
      withNullPrototype: true,
      withSparseArray: true,
      withTypedArray: true,
      withUnicodeString: true,
    });
    let written = 0;
    fc.assert(
      fc.property(fc.oneof(anything, fc.jsonValue({ maxDepth: 2 })), (value) => {
        const text = smallJson(value);
        if (text === undefined) return;
        written++;
        expect([text, text.length]).to.eql([JSON.stringify(value), Buffer.byteLength(text)]);
      }),
      { seed: 6, numRuns: 3000 },
    );
    expect(written).to.be.above(500);
  });

  it('declines a value with toJSON, and one that holds itself', () => {
    const loop = {};
    loop.self = loop;
    expect([{ toJSON: () => 1 }, loop].map(smallJson)).to.eql([undefined, undefined]);
  });
});
