import { messageOf, MicroError } from '../../contracts/index.js';
import type { Assembly } from '../assembly.js';
import { patienceOf } from '../process/settings.js';
import { handleSignals } from '../process/signals.js';
import { Workers } from '../process/workers.js';
import { checkLog, openBuiltInLog } from '../sections/log.js';
import { printBanner, type Banner } from './banner.js';
import type { Options } from './output.js';

/** Keeps `count` workers serving. This process holds the port and passes signals on, and answers no request. */
export async function supervise(options: Options, assembly: Assembly, count: number): Promise<'serving'> {
  const log = await assembly.section('log');
  checkLog(log, assembly.needs, assembly.problems);
  assembly.problems.raise();
  const logger = openBuiltInLog(log, assembly.needs);
  const patience = patienceOf(assembly.top);
  // Each limit is a little longer than the one inside it, which can then say what went wrong.
  const workers = new Workers<Banner>({ count, logger, patience: patience + 1000, persistent: true });
  const release = handleSignals({ logger, reopen, close }, patience + 2000);

  function reopen(): void {
    logger.reopen();
    workers.signal('SIGHUP');
  }

  async function close(): Promise<void> {
    const isClean = await workers.stop();
    await logger.close();
    release();
    if (!isClean) throw new MicroError('APP_WORKER_FAILED', 'a worker did not stop cleanly.');
  }

  const started = workers.start();
  process.on('SIGUSR2', () => {
    logger.notice('Replacing the workers');
    workers.replace().then(
      () => logger.notice('Replaced the workers'),
      (error: unknown) =>
        logger.error('A new worker could not start, so the old ones stay: {reason}', { reason: messageOf(error) }),
    );
  });
  try {
    printBanner(options, await started, count);
  } catch (error) {
    await close().catch(() => {});
    throw error;
  }
  return 'serving';
}
