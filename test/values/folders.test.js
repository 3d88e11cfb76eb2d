import { statSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { makeFolder } from '../../src/values/index.ts';
import { runNode } from '../support/processes.js';
import { scratch } from '../support/scratch.js';

describe('makeFolder', () => {
  it('creates missing parents, and takes a folder that is there but not a file', () => {
    const top = scratch({ file: '' });
    makeFolder(path.join(top, 'a/b'));
    makeFolder(path.join(top, 'a/b'));
    expect(statSync(path.join(top, 'a/b')).isDirectory()).to.equal(true);
    expect(() => makeFolder(path.join(top, 'file'))).to.throw('EEXIST');
  });

  it('fails, and does not hang, where the parent takes no entries', async () => {
    const program = `const { makeFolder } = await import('${import.meta.resolve('../../src/values/index.ts')}');
      process.getBuiltinModule('node:fs').rmdirSync(process.cwd());
      try { makeFolder('a/b'); } catch (error) { console.log(error.code); }`;
    const { stdout } = await runNode(['--input-type=module', '--eval', program], { cwd: scratch() });
    expect(stdout).to.equal('ENOENT\n');
  });
});
