// Runs a command with Node 24 as `node`: node test/runtimes/on-node24.js npm test
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { node24 } from '../support/runtimes.js';

const [command, ...args] = process.argv.slice(2);
const env = { ...process.env, PATH: path.dirname(await node24()) + path.delimiter + process.env.PATH };
const version = spawnSync('node', ['--version'], { env, encoding: 'utf8' }).stdout.trim();
if (!version.startsWith('v24.')) throw new Error(`The "node" on the PATH is ${version}, and not Node 24.`);

console.log(`Node ${version}`);
const { status, error } = spawnSync(command, args, { env, stdio: 'inherit' });
if (error) throw error;
process.exitCode = status ?? 1;
