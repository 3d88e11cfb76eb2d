import { Application } from '../application.js';
import { assemble } from '../assemble.js';
import { Assembly, type Plan } from '../assembly.js';
import { claimWorkerRole, type Report } from '../process/report.js';
import { workersOf } from '../process/settings.js';
import { bannerOf, printBanner, type Banner } from './banner.js';
import { describeFailure, factsOf, type Options } from './output.js';

/** Serves in this process, or has workers do so. */
export default async function serve(options: Options): Promise<'serving'> {
  if (claimWorkerRole()) return serveAsWorker(options, options);
  const assembly = new Assembly(options);
  const count = workersOf(assembly.top);
  // A process manager that clusters by itself has made this process a worker already.
  if (count > 1 && (await import('node:cluster')).default.isPrimary) {
    return (await import('./primary.js')).supervise(options, assembly, count);
  }
  printBanner(options, await start(assembly));
  return 'serving';
}

/** Serves, and tells the primary how the start went. */
export async function serveAsWorker(options: Options, plan: Plan): Promise<'serving'> {
  let report: Report<Banner>;
  try {
    report = { microToolkit: 'serving', facts: await start(new Assembly(plan)) };
  } catch (error) {
    report = { microToolkit: 'failed', text: describeFailure(options, error), code: factsOf(error).code };
  }
  process.send!(report);
  return 'serving';
}

async function start(assembly: Assembly): Promise<Banner> {
  const parts = await assemble(assembly, 'use');
  const app = Application.of(parts);
  try {
    const { url } = await app.run();
    // Unhandled, this signal would end the process on the spot.
    process.on('SIGUSR2', () => app.logger.warning('SIGUSR2 is for the primary process of two or more workers'));
    return await bannerOf(parts, url);
  } catch (error) {
    await app.close().catch(() => {});
    throw error;
  }
}
