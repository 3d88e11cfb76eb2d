import { expect } from 'chai';
import fc from 'fast-check';
import { jsonLine, pinoLine } from '../../src/log/formats/json.ts';

describe('The JSON line of a flat record', () => {
  it('is the one that pino makes', () => {
    const text = fc.string({ unit: 'binary' });
    const key = fc.oneof(text, fc.constantFrom('time', 'level', 'msg', 'err', '1', 'toJSON'));
    const value = fc.oneof(text, fc.double({ noNaN: true, noDefaultInfinity: true }), fc.boolean(), fc.constant(null));
    fc.assert(
      fc.property(text, fc.dictionary(key, value, { maxKeys: 4, noNullPrototype: true }), (message, context) => {
        const record = { time: 1_800_000_000_007, level: 'info', message, context };
        expect(jsonLine(record)).to.equal(pinoLine(record));
      }),
      { seed: 8, numRuns: 1000 },
    );
  });
});
