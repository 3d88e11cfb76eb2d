import { expect } from 'chai';
import fc from 'fast-check';
import { terminal } from './terminal.js';

function sample(options) {
  const shell = terminal(undefined, options);
  shell.commands
    .cli('test/run', 'Runs a test.\nAt length.')
    .addParameter('count', 'int', true, 'How many.')
    .addParameter('label', 'string', false, 'A label.')
    .addParameter('dryRun', 'bool')
    .addParameter('ratio', 'float[]')
    .matchRoute((count, label, dryRun, ratio) => ({ count, label, dryRun, ratio }));
  return shell;
}

describe('a command line', () => {
  const { run } = sample();

  for (const [words, expected] of [
    [['count=55', 'label=a b'], { count: 55, label: 'a b' }],
    [['--count', '55', '--label', 'a=b'], { count: 55, label: 'a=b' }],
    [['--label=--help', '--count=55'], { count: 55, label: '--help' }],
    [['--', '--count', '-5', 'label='], { count: -5, label: '' }],
    [['count=1', 'label=007'], { count: 1, label: '007' }],
    [['count=1', 'label={"a":1}'], { count: 1, label: '{"a":1}' }],
    [['--dry-run', 'count=1'], { count: 1, dryRun: true }],
    [['--dryRun', 'FALSE', 'count=1'], { count: 1, dryRun: false }],
    [['count=1', '--no-dry-run'], { count: 1, dryRun: false }],
    [['count=1', 'dry_run=0'], { count: 1, dryRun: false }],
    [['count=1', 'ratio=0.5'], { count: 1, ratio: [0.5] }],
    [['count=1', 'ratio=1', '--ratio', '2'], { count: 1, ratio: [1, 2] }],
    [['count=1', 'ratio=[1,2]'], { count: 1, ratio: [1, 2] }],
  ]) {
    it(`reads ${words.join(' ')}`, async () => {
      const { code, stdout, stderr } = await run('test/run', ...words);
      expect([code, stderr]).to.deep.equal([0, '']);
      expect(JSON.parse(stdout)).to.deep.equal(expected);
    });
  }

  for (const [words, message] of [
    [[], /count is required/],
    [['count=12abc'], /count must be/],
    [['count=0x10'], /count must be/],
    [['count='], /count must be/],
    [['count=9007199254740993'], /count must be/],
    [['count=1', 'count=2'], /problems +count /],
    [['--count', '--label', 'x'], /count needs a value\n +usage/],
    [['count=1', 'dry-run=maybe'], /dryRun must be/],
    [['count=1', '--lable', 'x'], /"lable" is not a parameter; did you mean "label"\?\n +usage/],
    [['count=1', '--no-label'], /"no-label" is not a parameter/],
    [['count=1', '__proto__=x'], /"__proto__" is not a parameter/],
    [['count=1', 'stray'], /"stray" has no name/],
    [['ratio=1', 'ratio=x'], /count is required\n +ratio\[1\] must be/],
  ]) {
    it(`exits 2 for ${words.join(' ') || 'no arguments'}`, async () => {
      const { code, stdout, stderr } = await run('test/run', ...words);
      expect([code, stdout]).to.deep.equal([2, '']);
      expect(stderr).to.match(message).and.contain('tool test/run --count <int>');
    });
  }

  it('exits 2 for an unknown command, and names the nearest', async () => {
    for (const name of ['test/rnu', 'test', 'run']) {
      const { code, stderr } = await run(name);
      expect([code, stderr.includes('did you mean "test/run"?')]).to.deep.equal([2, true]);
    }
    expect((await run('constructor')).stderr).to.contain('tool --help');
  });

  it('lists the commands when it is empty or asks for help', async () => {
    for (const words of [[], ['--help'], ['-h']]) {
      const { code, stdout } = await run(...words);
      expect(code).to.equal(0);
      expect(stdout).to.contain('Commands:\n  test/run  Runs a test.\n\n');
    }
  });

  it("shows a command's help whatever else it holds", async () => {
    const expected = `Usage: tool test/run --count <int> [--label <string>] [--dry-run] [--ratio <float[]>]

Runs a test.
At length.

Parameters:
  --count <int>      How many. (required)
  --label <string>   A label.
  --dry-run
  --ratio <float[]>
`;
    expect(await run('test/run', 'bad=1', '--help')).to.deep.equal({ code: 0, stdout: expected, stderr: '' });
    expect((await run('-h', '/test/run/')).stdout).to.equal(expected);
  });
});

describe('any command line', () => {
  const { run, logger } = sample();

  it('ends in 0 or 2, with no control character echoed and no prototype changed', async () => {
    const piece = fc.oneof(
      fc.constantFrom('--', '-', '=', 'no-', 'count', 'label', 'ratio', 'dry-run', '1', '[', ']', '\x1b[2J', '\x9b'),
      fc.constantFrom('__proto__', 'constructor', '{"__proto__":{"x":1}}', 'count=1', '--count', '--label', 'ratio='),
      fc.string({ unit: 'binary', maxLength: 4 }),
    );
    const word = fc.array(piece, { maxLength: 3 }).map((pieces) => pieces.join(''));
    const first = fc.oneof({ arbitrary: fc.constant('test/run'), weight: 9 }, { arbitrary: word, weight: 1 });
    const codes = new Set();
    const property = fc.asyncProperty(first, fc.array(word, { maxLength: 4 }), async (name, words) => {
      const { code, stderr } = await run(name, ...words);
      codes.add(code);
      expect(code, stderr).to.be.oneOf([0, 2]);
      expect(stderr).not.to.match(/(?!\n)\p{Cc}/u);
    });
    await fc.assert(property, { seed: 1, numRuns: 3000 });
    expect([codes.size, logger.records, {}.x]).to.deep.equal([2, [], undefined]);
  });

  it('delivers a value unchanged in each of the three spellings', async () => {
    const text = fc.string({ unit: 'binary' });
    const property = fc.asyncProperty(text, fc.maxSafeInteger(), async (label, count) => {
      const spellings = [
        [`count=${count}`, `label=${label}`],
        [`--label=${label}`, `--count=${count}`],
        ...(label.startsWith('--') ? [] : [['--count', String(count), '--label', label]]),
      ];
      for (const words of spellings) {
        expect(JSON.parse((await run('test/run', ...words)).stdout)).to.deep.equal({ count, label });
      }
    });
    await fc.assert(property, { seed: 2, numRuns: 500 });
  });
});
