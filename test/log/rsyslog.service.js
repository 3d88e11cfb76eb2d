import { existsSync, readFileSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import path from 'node:path';
import { expect } from 'chai';
import { Logger } from 'micro-toolkit/log';
import { freePort, start, until } from '../support/processes.js';
import { scratch, writeFiles } from '../support/scratch.js';
import { linesIn, program } from './support.js';

const accepts = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1');
    socket.on('connect', () => resolve(Boolean(socket.destroy()))).on('error', () => resolve(false));
  });

describe('Syslog, with a real rsyslog', () => {
  const folder = scratch();
  const [output, socket] = ['out.log', 'log.sock'].map((name) => path.join(folder, name));
  let port;
  let daemon;

  async function startDaemon() {
    rmSync(socket, { force: true });
    const args = ['-n', '-f', path.join(folder, 'rsyslog.conf'), '-i', path.join(folder, 'pid')];
    daemon = start('rsyslogd', args, { env: { PATH: `${process.env.PATH}:/usr/sbin` } });
    const ended = daemon.exited.then(({ stderr }) => Promise.reject(new Error(`rsyslogd ended: ${stderr}`)));
    await Promise.race([ended, until(async () => existsSync(socket) && (await accepts(port)))]);
  }

  const configs = () => ({
    udp: { protocol: 'udp', host: '127.0.0.1', port },
    tcp: { protocol: 'tcp', host: '127.0.0.1', port },
    local: { socket },
  });
  const received = (ident, count) =>
    until(() => {
      const lines = existsSync(output) ? linesIn(output).filter((line) => line.startsWith(`${ident}|`)) : [];
      return lines.length >= count && lines.map((line) => line.slice(ident.length + 1).replace(/\| /, '|'));
    }, `${count} records of ${ident}`);

  before(async () => {
    port = await freePort();
    writeFiles(folder, {
      'rsyslog.conf': `
        global(workDirectory="${folder}")
        module(load="imudp")
        module(load="imtcp")
        module(load="imuxsock" SysSock.Use="off")
        input(type="imudp" address="127.0.0.1" port="${port}")
        input(type="imtcp" address="127.0.0.1" port="${port}")
        input(type="imuxsock" Socket="${socket}")
        template(name="fields" type="string" string="%app-name%|%procid%|%syslogfacility-text%.%syslogseverity-text%|%msg%\\n")
        action(type="omfile" file="${output}" template="fields")`,
    });
    await startDaemon();
  });

  after(() => daemon?.stop());

  for (const protocol of ['udp', 'tcp', 'local']) {
    const open = (ident, config) =>
      new Logger({ sys: { class: 'syslog', config: { ...configs()[protocol], ident, ...config } } });

    it(`delivers each record as one message, with its fields, over ${protocol}`, async () => {
      const logger = open(protocol, { facility: 'local3', level: 'debug', format: '{message}' });
      logger.critical('café 日本');
      logger.debug('one\n<0>1 - - forged - - - two');
      logger.info(`${'x'.repeat(20_000)}end`);
      logger.notice('<0>last');
      await logger.close();
      const lines = await received(protocol, 4);
      expect(lines.map((line) => line.replace(/x{7000,8000}$/, 'xxx'))).to.eql([
        `${process.pid}|local3.crit|café 日本`,
        `${process.pid}|local3.debug|one\\n<0>1 - - forged - - - two`,
        `${process.pid}|local3.info|xxx`,
        `${process.pid}|local3.notice|<0>last`,
      ]);
    });

    it(`lets a process that closes its logger end, with every record delivered, over ${protocol}`, async () => {
      const count = protocol === 'udp' ? 50 : 5000;
      const config = { ...configs()[protocol], ident: `many-${protocol}` };
      const result = await program(`
        const logger = new Logger({ sys: { class: 'syslog', config: ${JSON.stringify(config)} } });
        for (let count = 0; count < ${count}; count++) logger.info('x', { count });
        await logger.close();
        process.exit(0);`).exited;
      expect(result).to.include({ code: 0, stderr: '' });
      const counts = (await received(config.ident, count)).map((line) => JSON.parse(line.split('|')[2]).count);
      expect(counts.sort((a, b) => a - b)).to.eql([...Array(count).keys()]);
    });

    it(`goes on after the daemon has been restarted, over ${protocol}`, async () => {
      const config = { ...configs()[protocol], ident: `restart-${protocol}`, format: '{message}' };
      const running = program(`
        const logger = new Logger({ sys: { class: 'syslog', config: ${JSON.stringify(config)} } });
        const timer = setInterval(() => logger.info('tick'), 20);
        process.on('SIGTERM', () => { clearInterval(timer); logger.info('last'); logger.close(); });`);
      await received(config.ident, 1);
      await daemon.stop();
      await running.printed(/LOG_WRITE_FAILED/);
      await startDaemon();
      await running.printed(/LOG_RECOVERED/);
      const { code, stderr } = await running.stop();
      expect([code, stderr.match(/^\w+/gm)]).to.eql([0, ['LOG_WRITE_FAILED', 'LOG_RECOVERED']]);
      await until(() => new RegExp(`^${config.ident}.*last$`, 'm').test(readFileSync(output, 'utf8')));
    });
  }
});
