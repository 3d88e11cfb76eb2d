import { runInThisContext } from 'node:vm';
import { expect } from 'chai';
import fc from 'fast-check';
import { fitsAtAGlance } from '../../src/signature/glance.ts';
import { fitsClass } from '../../src/signature/identify.ts';
import { outlineOf, parseFully } from '../../src/signature/text.ts';

const tail = fc.constantFrom(
  '',
  '',
  '',
  ' = 1',
  " = 'x, b'",
  ' = []',
  ' = [1, b]',
  ' = f(1)',
  ' = ") {"',
  ' /* , b */',
);
const parameters = fc.uniqueArray(fc.tuple(fc.constantFrom('a', 'b'), tail), { selector: ([name]) => name });
const members = fc.uniqueArray(fc.tuple(fc.constantFrom('constructor', 'get', 'put'), parameters), {
  selector: ([name]) => name,
});

describe('A glance at a class', () => {
  it('finds that it fits a record only where the parser does', () => {
    let glanced = 0;
    fc.assert(
      fc.property(members, fc.option(members, { freq: 2 }), (written, other) => {
        const body = written.map(([name, list]) => `${name}(${list.map((parts) => parts.join('')).join(', ')}) {}`);
        const target = runInThisContext(`(class { ${body.join('\n')} })`);
        const shape = (other ?? written).map(([name, list]) => [name, list.map(([parameter]) => parameter)]);
        if (!fitsAtAGlance(target, shape)) return;
        glanced++;
        expect(fitsClass(target, { shape }, true)).to.equal(true);
      }),
      { seed: 3, numRuns: 1000 },
    );
    expect(glanced).to.be.above(100);
  });
});

describe('A glance at an arrow function', () => {
  it('reads what the parser reads', () => {
    const names = fc.uniqueArray(fc.tuple(fc.constantFrom('a', '$b', 'request', 'async', 'é', '{ c }'), tail), {
      selector: ([name]) => name,
    });
    fc.assert(
      fc.property(fc.constantFrom('', 'async ', 'async'), names, fc.constantFrom(',', ' ,\n'), (start, list, comma) => {
        const text = `${start}(${list.map((parts) => parts.join('')).join(comma)}) => (x) => x`;
        expect(outlineOf(runInThisContext(text))).to.eql(parseFully(text));
      }),
      { seed: 4, numRuns: 500 },
    );
  });
});
