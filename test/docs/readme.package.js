import { expect } from 'chai';
import { installed, PATIENCE, serving, versionsOf } from '../package/install.js';
import { pageOf } from './pages.js';

describe('The program of the README', function () {
  this.timeout(PATIENCE);

  it('answers as the README says, on the packed tarball', async () => {
    const { code } = pageOf('README.md').blocks.find(({ language }) => language === 'ts');
    const program = code
      .replace('port: 8080', 'port: 0')
      .replace('await router.run()', 'console.log(await router.run())');
    const folder = await installed({ 'main.mts': program }, versionsOf('tsx', 'swagger-ui-dist'));
    await serving(folder, 'npx tsx main.mts', async (url) => {
      const headers = { 'content-type': 'application/json' };
      const post = (issue) => fetch(`${url}/issues`, { method: 'POST', headers, body: JSON.stringify({ issue }) });
      const issue = { title: 'Slow start', labels: ['bug'] };
      expect(await (await post(issue)).json()).to.eql({ id: 0 });
      expect(await (await fetch(`${url}/issues/0`)).json()).to.eql(issue);
      expect((await fetch(`${url}/issues/x`)).status).to.equal(400);
      expect((await (await post({ ...issue, labels: ['odd'] })).json()).errors[0].name).to.equal('issue.labels[0]');
      expect((await fetch(`${url}/docs`)).status).to.equal(200);
    });
  });
});
