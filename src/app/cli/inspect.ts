import { assemble, type Parts } from '../assemble.js';
import { Assembly } from '../assembly.js';
import type { Options } from './output.js';

/** The application with its routing table built, but with no service, log file or connection. */
export async function inspect(options: Options): Promise<Parts> {
  const parts = await assemble(new Assembly({ ...options, inProduction: 'newer' }), 'inspection');
  parts.assembly.problems.raise();
  for (const warning of parts.assembly.warnings) parts.logger.warning('{warning}', { warning });
  await parts.router.plan();
  return parts;
}
