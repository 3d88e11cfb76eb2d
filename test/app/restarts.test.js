import { expect } from 'chai';
import { CLIENTS, killWorker, replaceWorkers, terminate } from './support/restarts.js';

describe('under constant load', function () {
  this.timeout(120_000);

  for (const workers of [1, 2]) {
    it(`SIGTERM loses no accepted request and no log record, with workers="${workers}"`, async () => {
      expect(await terminate({ workers })).to.deep.include({ code: 0, failed: [], lost: [], unlogged: [] });
    });
  }

  it('SIGUSR2 replaces both workers and fails no request', async () => {
    expect(await replaceWorkers()).to.deep.include({ failed: [], survivors: [] });
  });

  it('killing a worker costs only its requests in flight, and another takes its place', async () => {
    const { failed, bystanders } = await killWorker();
    expect(failed).to.have.length.within(1, CLIENTS * 2);
    expect(failed.filter(({ reason }) => !['ECONNRESET', 'EPIPE'].includes(reason))).to.eql([]);
    expect(bystanders).to.eql([]);
  });
});
