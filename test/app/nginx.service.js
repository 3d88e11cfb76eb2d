import { expect } from 'chai';
import { rollingRestart } from './support/restarts.js';

describe('two instances behind nginx', function () {
  this.timeout(120_000);

  it('fail no request in a rolling restart', async () => {
    expect(await rollingRestart()).to.deep.include({ failed: [], instances: 4 });
  });
});
