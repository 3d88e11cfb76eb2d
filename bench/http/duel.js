import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { summarize } from '../figures.js';
import { WORKLOADS } from './workloads.js';

const CONNECTIONS = 32;

/**
 * Runs two servers at once on core 0, with their wrk clients on core 1, so that whatever disturbs one disturbs the
 * other. It gives the first's requests per second of its own CPU time, as a share of the second's. Two starts of one
 * program do not optimise alike, so a figure that is held to a target takes one run from each of five `starts`.
 */
export async function duel(names, workload, { starts = 5, runs = 1, seconds = 2, warmUp = 7 } = {}) {
  const results = [];
  for (let start = 0; start < starts; start++) {
    const folder = mkdtempSync(path.join(tmpdir(), 'micro-toolkit-bench-'));
    const servers = names.map((name, index) => new Server(name, workload, path.join(folder, String(index))));
    const load = (time) => Promise.all(servers.map((server) => server.load(time)));
    try {
      await Promise.all(servers.map((server) => server.check()));
      await load(warmUp);
      for (let run = 0; run < runs; run++) results.push(await load(seconds));
    } finally {
      await Promise.all(servers.map((server) => server.stop()));
      rmSync(folder, { recursive: true });
    }
  }
  return {
    ratio: summarize(results.map(([first, second]) => first.rate / second.rate)),
    rates: names.map((_, index) => summarize(results.map((result) => result[index].rate))),
    memory: names.map((_, index) => summarize(results.map((result) => result[index].memory))),
  };
}

class Server {
  constructor(name, workload, stem) {
    this.name = name;
    this.workload = WORKLOADS[workload];
    this.log = this.workload.log && name !== 'bare' ? `${stem}.log` : undefined;
    this.script = `${stem}.lua`;
    const program = [
      '--import',
      import.meta.resolve('./probe.js'),
      path.join(import.meta.dirname, `servers/${name}.js`),
    ];
    this.child = spawn('taskset', ['-c', '0', process.execPath, ...program], {
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
      env: { ...process.env, NODE_ENV: 'production', WORKLOAD: workload, LOG_FILE: this.log },
    });
    this.exited = once(this.child, 'exit');
    this.port = this.message();
  }

  async check() {
    const { answer, bad, body } = this.workload;
    this.origin = `http://127.0.0.1:${await this.port}`;
    const send = ({ path, body }) =>
      fetch(this.origin + path, body && { method: 'POST', body, headers: { 'content-type': 'application/json' } });
    assert.deepEqual(await (await send(this.workload)).json(), answer, `${this.name} gives a wrong answer`);
    if (bad && this.name !== 'bare') assert.equal((await send({ ...this.workload, ...bad })).status, 400, this.name);
    const post = `wrk.method = "POST"\nwrk.body = [=[${body}]=]\nwrk.headers["Content-Type"] = "application/json"`;
    writeFileSync(this.script, body ? post : '');
  }

  async load(seconds) {
    const options = ['-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, '--timeout', '10s', '-s', this.script];
    const before = await this.usage();
    const { stdout } = await promisify(execFile)('taskset', [
      '-c',
      '1',
      'wrk',
      ...options,
      this.origin + this.workload.path,
    ]);
    const after = await this.usage();
    assert.doesNotMatch(stdout, /Non-2xx|Socket errors/, `${this.name} failed requests:\n${stdout}`);
    const requests = Number(/(\d+) requests in/.exec(stdout)[1]);
    // A server that let its log fall behind would look faster than it is.
    if (this.log) assert(statSync(this.log).size > requests * 100, `${this.name} did not write its log`);
    return { rate: requests / (after.seconds - before.seconds), memory: after.memory };
  }

  usage() {
    this.child.send('usage');
    return this.message();
  }

  async message() {
    const died = this.exited.then(() => Promise.reject(new Error(`The ${this.name} server ended.`)));
    return (await Promise.race([once(this.child, 'message'), died]))[0];
  }

  stop() {
    this.child.kill('SIGKILL');
    return this.exited;
  }
}
