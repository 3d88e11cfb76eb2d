import { expect } from 'chai';
import { fromPino } from 'micro-toolkit/log';
import pino from 'pino';
import { LEVELS, program } from './support.js';

function wrapped(options) {
  const lines = [];
  const own = pino({ level: 'debug', ...options }, { write: (line) => lines.push(line) });
  return { own, logger: fromPino(own), lines, records: () => lines.map((line) => JSON.parse(line)) };
}

describe('fromPino', () => {
  it('gives each level to the nearest of pino’s, and follows a change of its level', () => {
    const { own, logger, records } = wrapped();
    for (const level of LEVELS) logger[level]('x');
    own.level = 'warn';
    logger.log('info', 'x');
    logger.log('warning', 'x');
    expect(records().map((record) => record.level)).to.eql([60, 60, 60, 50, 40, 30, 30, 20, 40]);
  });

  it('fills, masks and renames as a Logger does, and keeps errors whole', () => {
    const { logger, records } = wrapped();
    const err = Object.assign(new TypeError('bad'), { token: 't' });
    logger.info('{uid} {password}', { uid: 7, password: 'p', msg: 'x', level: 'y', pid: 0, err });
    expect(records()[0]).to.include({ msg: '7 ***', level: 30, pid: process.pid, _msg: 'x', _level: 'y', _pid: 0 });
    expect(records()[0].err).to.include({ type: 'TypeError', message: 'bad', stack: err.stack, token: '***' });
  });

  it('carries a context across await', async () => {
    const { logger, records } = wrapped();
    await logger.withContext({ requestId: 'r' }, async () => logger.info(await 'x'));
    logger.info('y');
    expect(records().map((record) => record.requestId)).to.eql(['r', undefined]);
  });

  it('releases stdout, and leaves other destinations and the pino logger itself alone', async () => {
    const { logger, lines } = wrapped();
    logger.releaseStdout();
    logger.info('x');
    expect(lines).to.have.length(1);
    const { stdout, stderr } = await program(`
      import pino from 'pino';
      const own = pino().child({ part: 'db' });
      const logger = fromPino(own);
      logger.releaseStdout();
      logger.info('moved');
      own.info('stayed');`).exited;
    expect(JSON.parse(stdout).msg).to.equal('stayed');
    expect(JSON.parse(stderr)).to.include({ msg: 'moved', part: 'db' });
  });

  it('refuses anything else', () => {
    expect(() => fromPino(console)).to.throw('LOG_BAD_ENTRY');
  });
});
