// Installs the locked dependencies of each given folder unless they are there, so that a fresh clone needs no set-up.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';

const read = (...parts) => JSON.parse(readFileSync(path.join(...parts), 'utf8'));

function isInstalled(folder) {
  return Object.entries(read(folder, 'package-lock.json').packages).every(([place, { version, optional }]) => {
    if (!place.startsWith('node_modules/') || optional || !version) return true;
    return (
      existsSync(path.join(folder, place, 'package.json')) && read(folder, place, 'package.json').version === version
    );
  });
}

for (const name of ['.', ...process.argv.slice(2)]) {
  const cwd = path.resolve(import.meta.dirname, '..', name);
  if (!isInstalled(cwd)) execSync('npm ci --include=dev --ignore-scripts', { cwd, stdio: ['ignore', 2, 2] });
}
