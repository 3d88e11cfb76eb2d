import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

/** Node flags under which `micro-toolkit` is the checkout's TypeScript source, with no build. */
export const fromSource = ['--import', import.meta.resolve('tsx'), '--conditions=micro-toolkit-source'];

const running = new Set();
process.once('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** Polls until `condition` gives something truthy, and returns that. */
export async function until(condition, what = String(condition), timeout = 45_000) {
  const deadline = Date.now() + timeout;
  for (;;) {
    const result = await condition();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${what}`);
    await sleep(20);
  }
}

/** Starts a program and collects its output. `input` is written to its stdin; `env` adds to this process's own. */
export function start(command, args, { input, env, ...options } = {}) {
  const child = spawn(command, args, { ...options, env: { ...process.env, ...env } });
  running.add(child);
  let ended = false;
  const program = {
    child,
    stdout: '',
    stderr: '',
    /** Resolves to `{ code, signal, stdout, stderr }`. */
    exited: once(child, 'close').then(([code, signal]) => {
      ended = true;
      running.delete(child);
      return { code, signal, stdout: program.stdout, stderr: program.stderr };
    }),
    /** Resolves to the first match of `pattern` in the output. */
    printed: (pattern, timeout) =>
      until(
        () => {
          const output = program.stdout + program.stderr;
          const match = pattern.exec(output);
          if (!match && ended) throw new Error(`${command} ended without printing ${pattern}:\n${output}`);
          return match;
        },
        `${command} to print ${pattern}`,
        timeout,
      ),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return program.exited;
    },
  };
  child.stdout?.setEncoding('utf8').on('data', (text) => (program.stdout += text));
  child.stderr?.setEncoding('utf8').on('data', (text) => (program.stderr += text));
  child.stdin?.on('error', () => {}).end(input);
  return program;
}

/** Runs a program to its end. */
export const run = (command, args, options) => start(command, args, options).exited;

/** Starts Node with the toolkit taken from source. */
export const startNode = (args, options) => start(process.execPath, [...fromSource, ...args], options);

/** Runs Node to its end, with the toolkit taken from source. */
export const runNode = (args, options) => startNode(args, options).exited;

/** A loopback port that was free a moment ago. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}
