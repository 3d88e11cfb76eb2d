import { messageOf, MicroError } from '../../contracts/index.js';
import { parseJson } from '../locate/files.js';
import type { Job, Reading } from './records.js';

// In a bundle of the application this module has another name, or none, and the reader has been left behind.
const here = (import.meta.url as string | undefined) ?? '';
const [, folder, extension] = /^(.*\/signature\/)(?:stored\/compiler|index)\.([jt]s)(\?|$)/.exec(here) ?? [];

/** The arguments and options that start the reader. */
function command(): [args: string[], options: { env: NodeJS.ProcessEnv; maxBuffer: number; encoding: 'utf8' }] {
  const { fileURLToPath, pathToFileURL } = process.getBuiltinModule('node:url');
  const { resolve } = process.getBuiltinModule('node:module').createRequire(here);
  const loader = extension === 'ts' ? ['--import', pathToFileURL(resolve('tsx')).href] : [];
  const main = fileURLToPath(`${folder}reader/main.${extension}`);
  // The application's loaders, debugger and heap limit are not the compiler's; nor is it a module for `--watch`.
  const env = { ...process.env, NODE_OPTIONS: '', WATCH_REPORT_DEPENDENCIES: '' };
  return [['--max-semi-space-size=64', ...loader, main], { env, maxBuffer: 1 << 30, encoding: 'utf8' }];
}

/** Whether this copy of the toolkit can run the compiler. */
export function hasCompiler(): boolean {
  return extension !== undefined;
}

/** Runs the compiler in a child process and waits for it. */
export function compileNow(jobs: readonly Job[]): Reading[] {
  const [args, options] = command();
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  let result;
  try {
    result = spawnSync(process.execPath, args, { ...options, input: JSON.stringify(jobs) });
  } catch (error) {
    throw failure(messageOf(error));
  }
  return readingsOf(
    result.stdout,
    result.error?.message ?? (result.stderr || `it ended with ${result.signal ?? result.status}`),
  );
}

/** Runs the compiler in a child process. */
export async function compileLater(jobs: readonly Job[]): Promise<Reading[]> {
  const [args, options] = command();
  const { execFile } = process.getBuiltinModule('node:child_process');
  const [stdout, reason] = await new Promise<[string, string]>((resolve) => {
    const child = execFile(process.execPath, args, options, (error, output, stderr) =>
      resolve([output, stderr || messageOf(error)]),
    );
    // A child that ends early is reported by its exit, not by the broken pipe.
    child.stdin!.on('error', () => {}).end(JSON.stringify(jobs));
  }).catch((error: unknown) => ['', messageOf(error)]);
  return readingsOf(stdout, reason!);
}

function readingsOf(stdout: string | undefined, reason: string): Reading[] {
  const readings = parseJson<Reading[]>(stdout);
  if (!readings) throw failure(reason);
  return readings;
}

function failure(reason: string): MicroError {
  return new MicroError('SIGNATURE_COMPILER_FAILED', 'the TypeScript source could not be read.', {
    details: {
      reason: reason.trim().slice(0, 2000),
      fix: 'mend what the reason names; where no child process may run, build with `micro-toolkit signatures`',
    },
  });
}
