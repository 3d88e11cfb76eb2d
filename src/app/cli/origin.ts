import { execSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { TOOLKIT_FOLDER, toolkitVersion } from './toolkit.js';

interface Manifest {
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

/**
 * How a new project in `project` depends on the toolkit: from wherever this copy came. A tarball is copied to the
 * project's vendor/ folder, so that it also installs on another machine and in a container.
 */
export function dependOnToolkit(project: string): string {
  const [installer] = TOOLKIT_FOLDER.split(`${path.sep}node_modules${path.sep}`);
  if (installer === TOOLKIT_FOLDER) return `file:${TOOLKIT_FOLDER}`;

  const spec = specIn(installer!);
  if (spec && /^(?:[\d^~<>=*]|[a-z]+$)/.test(spec)) return `^${toolkitVersion()}`;
  if (spec && !/^(?:file:|link:|workspace:|catalog:|[./])/.test(spec)) return spec;

  const source = spec && path.resolve(installer!, spec.replace(/^\w+:/, ''));
  const vendor = path.join(project, 'vendor');
  mkdirSync(vendor);
  if (source && /\.(?:tgz|tar\.gz|tar)$/.test(source) && existsSync(source)) {
    copyFileSync(source, path.join(vendor, path.basename(source)));
  } else {
    // A global install keeps no record of its origin, and a tarball may be gone: pack what is installed.
    const env = { ...process.env, npm_config_pack_destination: vendor };
    execSync('npm pack --ignore-scripts', { cwd: TOOLKIT_FOLDER, env, stdio: 'pipe' });
  }
  return `file:vendor/${readdirSync(vendor)[0]}`;
}

function specIn(installer: string): string | undefined {
  const file = path.join(installer, 'package.json');
  if (!existsSync(file)) return undefined;
  const { dependencies, devDependencies }: Manifest = JSON.parse(readFileSync(file, 'utf8'));
  return dependencies?.['micro-toolkit'] ?? devDependencies?.['micro-toolkit'];
}
