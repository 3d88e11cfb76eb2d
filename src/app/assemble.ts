import { Config } from '../config/index.js';
import { CommandRouter } from '../console/index.js';
import type { Container } from '../container/index.js';
import type { ServiceId } from '../contracts/index.js';
import { Router } from '../http/index.js';
import { Logger } from '../log/index.js';
import type { Assembly } from './assembly.js';
import { createRouter } from './sections/http.js';
import { SECTIONS, type SectionName } from './sections/index.js';
import { checkLog, openLog } from './sections/log.js';
import { useMiddleware } from './sections/middleware.js';
import { addRoutes } from './sections/routes.js';
import { defineServices } from './sections/services.js';

// So that `Application` gets all that it loads late with one import.
export { MicroError } from '../contracts/index.js';
export { Assembly } from './assembly.js';
export { checkServices } from './sections/services.js';

/** What an application is made of. */
export interface Parts {
  readonly assembly: Assembly;
  readonly logger: Logger;
  readonly router: Router;
  readonly commands: CommandRouter;
}

/**
 * Why an application is assembled. For `use`, a problem is thrown. For `inspection`, problems are only recorded, no
 * log is opened, and the database is a stand-in that never connects.
 */
export type Purpose = 'use' | 'inspection';

const INSPECTORS_LOG = { stderr: { class: 'stderr', config: { level: 'warning', format: '{level}: {message}' } } };

/** Turns XML into an application's parts. It imports the application's modules, and builds no service. */
export async function assemble(assembly: Assembly, purpose: Purpose): Promise<Parts> {
  const { problems, needs } = assembly;
  for (const name of Object.keys(SECTIONS)) await assembly.section(name as SectionName);

  const log = await assembly.section('log');
  checkLog(log, needs, problems);
  if (purpose === 'use') problems.raise();
  const logger = purpose === 'use' ? openLog(log, needs) : new Logger(INSPECTORS_LOG);
  if (assembly.plan.keepsStdout) logger.releaseStdout();
  try {
    const parts = await join(assembly, logger, purpose);
    if (purpose === 'inspection') return parts;
    problems.raise();
    for (const warning of assembly.warnings) logger.warning('{warning}', { warning });
    return parts;
  } catch (error) {
    await logger.close();
    throw error;
  }
}

async function join(assembly: Assembly, logger: Logger, purpose: Purpose): Promise<Parts> {
  const http = await assembly.section('http');
  const { requireSignatures, guard } = (http?.values ?? {}) as { requireSignatures?: boolean; guard?: () => unknown };
  const container = assembly.createContainer({ requireSignatures });
  const router = await createRouter(http, assembly, logger);
  const commands = new CommandRouter(logger, container, { requireSignatures, guard, program: 'micro-toolkit run' });
  offer(container, 'config', assembly.config, Config);
  offer(container, 'logger', logger, Logger, 'LoggerInterface');
  offer(container, 'router', router, Router);

  const checks = await assembly.apply('db', (code, db) => code.defineDatabase(db, assembly, logger, purpose));
  const auth = await assembly.apply('auth', (code, section) => code.defineAuth(section, assembly, logger));
  await defineServices(await assembly.section('services'), assembly);

  const isAuthPlaced = await useMiddleware(await assembly.section('middleware'), assembly, router, { checks, auth });
  await assembly.apply('openapi', (code, section) => code.serveDocs(section, router));
  if (auth && !isAuthPlaced) router.use(auth);
  await addRoutes(await assembly.section('routes'), assembly, router);
  await assembly.apply('commands', (code, section) => code.addCommands(section, assembly, commands));
  return { assembly, logger, router, commands };
}

/** Makes one of the application's own parts a service, by name and by type. */
function offer(container: Container, name: string, value: unknown, ...types: ServiceId[]): void {
  container.set(name, { value });
  for (const type of types) container.set(type, { use: `{${name}}` });
}
