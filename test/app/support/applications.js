import path from 'node:path';
import { Application } from 'micro-toolkit/app';
import { startNode } from '../../support/processes.js';
import { project, root } from '../../support/scratch.js';

export const BIN = path.join(root, 'src/app/bin.ts');

/** A config whose production environment is `sections`, which starts on line 2. */
export const configOf = (sections, others = '') =>
  `<config version="1.0"><production>\n${sections}\n</production>${others}</config>`;

/** Starts the command in a folder. */
export const startCli = (cwd, args, env = {}) => startNode([BIN, ...args], { cwd, env: { MICRO_ENV: '', ...env } });

/** Runs the command in a folder, to its end. */
export const cli = (cwd, args, env) => startCli(cwd, args, env).exited;

/** Resolves to a starting server, with its `url`, once it listens. */
export async function listening(program) {
  const [, url] = await program.printed(/Listening on (\S+) .*\n/);
  return Object.assign(program, { url });
}

/** Gives `open`, which keeps what it is given until the test ends. Call it inside a `describe`. */
export function closedAfterEach() {
  const opened = [];
  afterEach(() => Promise.all(opened.splice(0).map((thing) => (thing.stop ? thing.stop() : thing.close()))));
  return (thing) => (opened.push(thing), thing);
}

/** An application in a project of its own. Unless `sections` has a log, it logs nothing. */
export async function applicationOf(sections, files = {}) {
  const log = sections.includes('<log') ? '' : '<log><none class="blackhole"/></log>';
  const folder = project({ 'config.xml': configOf(sections + log), ...files });
  return Object.assign(await Application.fromXml(path.join(folder, 'config.xml'), 'production'), { folder });
}

/** What a promise rejects with. */
export const failureOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error('It did not fail.')),
    (error) => error,
  );
