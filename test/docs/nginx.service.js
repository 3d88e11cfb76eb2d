import { expect } from 'chai';
import { freePort, run } from '../support/processes.js';
import { scratch } from '../support/scratch.js';
import { blocksIn } from './pages.js';

describe('The nginx configuration of the manual', () => {
  for (const { at, code } of blocksIn('nginx')) {
    it(`passes nginx -t at ${at}`, async () => {
      const folders = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
      // Even a test of the configuration binds its ports.
      const local = code.replace(/\blisten [^;]+/g, `listen 127.0.0.1:${await freePort()}`);
      const folder = scratch({
        'nginx.conf': `pid nginx.pid; events {} http { access_log off; ${folders.join(' ')}\n${local} }`,
      });
      const env = { PATH: `${process.env.PATH}:/usr/sbin` };
      const { code: status, stderr } = await run('nginx', ['-t', '-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], {
        env,
      });
      expect(status, stderr).to.equal(0);
    });
  }
});
