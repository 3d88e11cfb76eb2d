// npm runs this before it packs a checkout or installs one, from a folder or from git. It may not have installed the
// build's tools: not for `npm pack`, and not for a global install, whose settings it also hands down.
import { existsSync } from 'node:fs';

if (!existsSync(new URL('../node_modules/esbuild', import.meta.url))) {
  Object.assign(process.env, {
    npm_config_global: 'false',
    npm_config_location: 'project',
    npm_config_dry_run: 'false',
  });
  await import('./install.js');
}
await import('./build.js');
