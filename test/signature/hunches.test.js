import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { createRequire } from 'node:module';
import { expect } from 'chai';
import fc from 'fast-check';
import { noteExport, placeInExporter } from '../../src/signature/locate/hunches.ts';
import { placeOf } from '../../src/signature/locate/inspect.ts';
import { runNode } from '../support/processes.js';
import { scratch } from '../support/scratch.js';

describe('A hunch about the file of a class', () => {
  it('agrees with the inspector, or says nothing', () => {
    const texts = fc.constantFrom('class { get() {} }', 'class { get(a) {} }');
    let confirmed = 0;
    fc.assert(
      fc.property(texts, texts, fc.constantFrom('\n', '\r\n\r\n', ' '), (first, second, gap) => {
        const folder = scratch({
          'own.cjs': `exports.a = ${first};${gap}exports.b = ${second};`,
          'index.cjs': `exports.a = require('./own.cjs').a;`,
        });
        for (const file of ['index.cjs', 'own.cjs'].map((name) => path.join(folder, name))) {
          const { a } = createRequire(import.meta.url)(file);
          const { file: truth, position } = placeOf(a);
          noteExport(file, a);
          const hunch = placeInExporter(a);
          if (hunch) expect([hunch.file, hunch.position[0], ++confirmed]).to.eql([truth, position[0], confirmed]);
          else expect(file !== truth || first === second).to.equal(true);
        }
      }),
      { seed: 2, numRuns: 12 },
    );
    expect(confirmed).to.be.above(2);
  });

  it('does not take a function for the entry file’s because that holds the same text', async () => {
    const inspect = pathToFileURL(path.resolve(import.meta.dirname, '../../src/signature/locate/inspect.ts'));
    const folder = scratch({
      'other.cjs': 'module.exports = (id) => id;',
      'main.cjs': `const other = require('./other.cjs');\nconst own = (id) => id;
        import('${inspect}').then(({ placeOf }) => console.log(placeOf(own).file, placeOf(other).file));`,
    });
    const { stdout } = await runNode([path.join(folder, 'main.cjs')]);
    expect(
      stdout
        .trim()
        .split(' ')
        .map((file) => path.basename(file)),
    ).to.eql(['main.cjs', 'other.cjs']);
  });
});
