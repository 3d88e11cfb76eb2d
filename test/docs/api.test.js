import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { builtToolkit } from '../support/built.js';
import { root } from '../support/scratch.js';
import { reportOf } from './api-report.js';

describe('The public API', function () {
  this.timeout(180_000);
  let report;
  before(async () => (report = reportOf(await builtToolkit())));

  it('is what docs/api.txt reports (after a change that is meant: npm run api)', () => {
    expect(report).to.equal(readFileSync(path.join(root, 'docs/api.txt'), 'utf8'));
  });

  it('shows no option table, which is internal', () => {
    expect(report.match(/.*optionTable.*/gi)).to.equal(null);
  });

  it('has no `any`', () => {
    expect(report.match(/.*[:<|=>,] ?any\b.*/g)).to.equal(null);
  });
});
