import { existsSync } from 'node:fs';
import path from 'node:path';
import { importPeer, MicroError } from '../../contracts/index.js';
import { ancestorsOf } from './build.js';
import { TYPESCRIPT } from './tree.js';

const LOADER = /(?:^|[\s=/\\])(?:tsx|ts-node|@swc-node|jiti)(?:$|[\s/\\])/;

/** A loader serves the whole process, so it is registered once, whichever application asks. */
let registration: Promise<boolean> | undefined;

/** Whether this process was started to run TypeScript. Its own imports then reach the sources, and ours must too. */
export function runsTypeScript(): boolean {
  return hasLoader() || TYPESCRIPT.test(process.argv[1] ?? '');
}

/** Lets this process import TypeScript, through tsx. Gives false if tsx is not installed. */
export function registerLoader(source: string): Promise<boolean> {
  return (registration ??= hasLoader() ? Promise.resolve(true) : registerTsx(source));
}

/** Whether Node can run the TypeScript that needs nothing but its types removed. */
export function stripsTypes(): boolean {
  return Boolean((process.features as { typescript?: unknown }).typescript);
}

/** The error for TypeScript that nothing here can run. */
export function loaderMissing(source: string, cause?: unknown): MicroError {
  return new MicroError(
    'APP_TYPESCRIPT_UNSUPPORTED',
    `${source} is TypeScript, and there is neither a build nor tsx.`,
    {
      details: { fix: 'npm install --save-dev tsx, or compile the project (npm run build)' },
      cause,
    },
  );
}

function hasLoader(): boolean {
  return 'bun' in process.versions || LOADER.test([...process.execArgv, process.env.NODE_OPTIONS].join(' '));
}

async function registerTsx(source: string): Promise<boolean> {
  const tsconfig = ancestorsOf(source)
    .map((folder) => path.join(folder, 'tsconfig.json'))
    .find(existsSync);
  try {
    // A name that a bundler cannot follow: a bundle has no use for tsx, and cannot hold esbuild.
    const load = (format: string): Promise<{ register(options?: object): unknown }> =>
      import(`tsx/${format}/api`.toString());
    const [esm, cjs] = await importPeer('tsx', 'TypeScript', () => Promise.all([load('esm'), load('cjs')]));
    // Without a namespace, so that the application's imports of the toolkit give the copy that is running.
    esm.register({ tsconfig });
    cjs.register();
    return true;
  } catch (error) {
    if (error instanceof MicroError) return false;
    throw error;
  }
}
