import type { LoggerInterface } from '../../contracts/index.js';

/** What a process does on a signal. */
export interface Service {
  readonly logger: Pick<LoggerInterface, 'info' | 'critical'>;
  reopen(): void;
  close(): Promise<void>;
}

const STOP_SIGNALS = ['SIGTERM', 'SIGINT'] as const;

/**
 * Stops `service` on SIGTERM and SIGINT, within `patience` milliseconds, and reopens its logs on SIGHUP. The result
 * undoes that, and `service.close()` is expected to call it.
 */
export function handleSignals(service: Service, patience: number): () => void {
  const { logger } = service;
  let stopping = false;

  async function stop(signal: NodeJS.Signals): Promise<void> {
    // A terminal signals the whole process group and npm passes the signal on, so one Ctrl-C may arrive twice.
    if (stopping) return;
    stopping = true;
    logger.info('Stopping on {signal}', { signal });
    const timer = setTimeout(() => {
      logger.critical('Still not stopped after {patience} ms', { patience });
      process.exit(1);
    }, patience);
    await service.close().catch(() => (process.exitCode = 1));
    clearTimeout(timer);
    // Another application in this process, or a handler of the user's, has the last word.
    if (process.listenerCount(signal) === 0) process.exit();
  }
  const reopen = (): void => service.reopen();
  const record = (error: Error): void => logger.critical('Ending on an uncaught error', { error });

  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  process.on('SIGHUP', reopen).on('uncaughtExceptionMonitor', record);
  return () => {
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
    process.off('SIGHUP', reopen).off('uncaughtExceptionMonitor', record);
  };
}
