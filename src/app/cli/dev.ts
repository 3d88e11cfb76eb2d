import { existsSync } from 'node:fs';
import path from 'node:path';
import { Logger } from '../../log/index.js';
import { ancestorsOf } from '../modules/build.js';
import { claimWorkerRole, type StartFailure } from '../process/report.js';
import { patienceOf } from '../process/settings.js';
import { handleSignals } from '../process/signals.js';
import { watchProject } from '../process/watch.js';
import { Workers } from '../process/workers.js';
import { printBanner, type Banner } from './banner.js';
import { describeFailure, type Options } from './output.js';

/** Failures of the first start that no edit of the code mends. */
const FATAL = [
  'CONFIG_UNREADABLE',
  'CONFIG_UNKNOWN_ENVIRONMENT',
  'HTTP_PORT_IN_USE',
  'HTTP_LISTEN_FAILED',
  'LOG_CANNOT_OPEN',
  'APP_TYPESCRIPT_UNSUPPORTED',
];

/** Serves the sources on one worker. After a change, a new worker takes over if it starts, and else the old one stays. */
export default async function dev(options: Options): Promise<'serving'> {
  if (claimWorkerRole())
    return (await import('./serve.js')).serveAsWorker(options, { ...options, inProduction: 'source' });

  const logger = new Logger({ stderr: { class: 'stderr', config: { level: 'notice', format: '{message}' } } });
  const patience = patienceOf();
  const workers = new Workers<Banner>({ count: 1, logger, patience, persistent: false });
  const close = (): Promise<void> => workers.stop().then(release);
  const release = handleSignals({ logger, close, reopen: () => workers.signal('SIGHUP') }, patience + 1000);
  let latest = 0;
  let url: string | undefined;

  async function load(changed?: string): Promise<void> {
    const turn = ++latest;
    workers.abandonStarts();
    try {
      const banner = await workers.replace();
      if (banner.url !== url) printBanner(options, banner);
      else if (turn === latest)
        logger.notice('Reloaded after a change to {file}', { file: path.relative('.', changed!) });
      url = banner.url;
    } catch (error) {
      if (turn !== latest) return;
      if (!changed && FATAL.includes((error as StartFailure).code!)) throw error;
      process.stderr.write(`${describeFailure(options, error)}\n`);
      logger.notice(workers.areServing ? 'The last working version goes on serving.' : 'Waiting for a change.');
    }
  }

  const { roots, outputs } = foldersOf(options.config);
  watchProject(roots, outputs, (file) => void load(file));
  await load();
  return 'serving';
}

/** The folders to watch, which are the projects of the config files, and those in them that programs write to. */
function foldersOf(files: readonly string[]): { roots: string[]; outputs: string[] } {
  const projectOf = (file: string): string =>
    ancestorsOf(file).find((folder) => existsSync(path.join(folder, 'package.json'))) ?? path.dirname(file);
  const roots = [...new Set(files.map((file) => projectOf(path.resolve(file))))];
  const outputs = roots.flatMap((root) => ['dist', 'build', 'var', 'coverage'].map((name) => path.join(root, name)));
  return { roots, outputs };
}
