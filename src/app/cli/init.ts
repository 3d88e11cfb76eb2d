import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { MicroError } from '../../contracts/index.js';
import { makeFolder } from '../../values/index.js';
import { dependOnToolkit } from './origin.js';
import { print, shellWord, type Options } from './output.js';
import { TOOLKIT_FOLDER } from './toolkit.js';

const TEMPLATE = path.join(TOOLKIT_FOLDER, 'templates/project');

/** Makes a small working project in `folder`, and overwrites nothing. */
export default function init(options: Options, folder: string): void {
  const project = path.resolve(folder);
  // npm leaves a .gitignore out of a package, so the template spells a leading dot as an underscore.
  const files = new Map(readdirSync(TEMPLATE).map((name) => [name, name.replace(/^_/, '.')]));
  const taken = [...files.values(), 'vendor'].filter((name) => existsSync(path.join(project, name)));
  if (taken.length > 0 || statSync(project, { throwIfNoEntry: false })?.isFile()) {
    throw new MicroError(
      'APP_INIT_TAKEN',
      `${folder} ${taken.length > 0 ? `already holds ${taken.join(', ')}` : 'is a file'}.`,
      {
        details: { fix: 'name a new or empty folder' },
      },
    );
  }
  makeFolder(project);
  for (const [from, to] of files) cpSync(path.join(TEMPLATE, from), path.join(project, to), { recursive: true });

  const name = packageName(project);
  const toolkit = dependOnToolkit(project);
  edit(path.join(project, 'config.xml'), (text) => text.replace('title="app"', `title="${name}"`));
  edit(path.join(project, 'README.md'), (text) => text.replace('# app', `# ${name}`));
  edit(path.join(project, 'package.json'), (text) => {
    const manifest = { ...JSON.parse(text), name };
    manifest.dependencies['micro-toolkit'] = toolkit;
    return `${JSON.stringify(manifest, null, 2)}\n`;
  });

  print(options, { folder: project, name, toolkit }, () => [
    `Created ${name} in ${project}. Next:`,
    '',
    `  cd ${shellWord(folder)}`,
    '  npm install',
    '  npm run dev',
  ]);
}

function packageName(project: string): string {
  const words =
    path
      .basename(project)
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? [];
  const name = words.join('-');
  return name && name !== 'micro-toolkit' ? name : 'app';
}

function edit(file: string, change: (text: string) => string): void {
  writeFileSync(file, change(readFileSync(file, 'utf8')));
}
