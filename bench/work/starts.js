import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { summarize } from '../figures.js';
import { otherRoutes } from '../http/workloads.js';
import { row } from './race.js';

const root = path.resolve(import.meta.dirname, '../..');
const folder = path.join(root, 'bench/var/start');
const command = path.join(root, 'dist/app/bin.js');
const resources = Array.from({ length: 40 }, (_, index) => index);
const lines = (list, spell) => list.map(spell).join('\n');

/** Three programs that serve the same 200 routes. */
const FILES = {
  'fastify.js': `import Fastify from 'fastify';
    const app = Fastify();
    ${lines(otherRoutes(200), ([verb, path]) => `app.${verb}('${path}', ({ params }) => ({ id: params.id }));`)}
    console.log(await app.listen({ port: 0, host: '127.0.0.1' }));`,
  'code.js': `import { Logger, Router } from 'micro-toolkit';
    const router = new Router(new Logger(), { port: 0 });
    ${lines(otherRoutes(200), ([verb, path]) => `router.${verb}('${path}', (id) => ({ id }));`)}
    console.log((await router.run()).url);`,
  'config.xml': `<config version="1.0"><production><http port="0"/><routes>
    ${lines(resources, (n) => `<route path="/api/v1/resource${n}(/{id})?" class="./src/api.ts#Resource${n}"/>`)}
    </routes></production></config>`,
  'src/api.ts': lines(
    resources,
    (n) => `export class Resource${n} {
      get(id?: string) { return { id }; }
      post(name: string, tags: string[] = []) { return { name, tags }; }
      put(id: string, name: string) { return { id, name }; }
      delete(id: string) { return { id }; }
      getItems(id: string, page = 1) { return { id, page }; }
    }`,
  ),
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      target: 'ES2022',
      module: 'NodeNext',
      strict: true,
      types: [],
      rootDir: 'src',
      outDir: 'dist',
      sourceMap: true,
    },
    include: ['src'],
  }),
};

/** Nanoseconds from starting a process to holding its first answer. */
async function firstAnswer(args) {
  const start = process.hrtime.bigint();
  const child = spawn(process.execPath, args, { cwd: folder, stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  try {
    const url = await new Promise((resolve, reject) => {
      child.stdout.on('data', (chunk) => resolve(/http:\/\/127\.0\.0\.1:\d+/.exec(chunk)?.[0]));
      exited.then(() => reject(new Error(`${args.join(' ')} ended.`)));
    });
    const [response] = await once(get(`${url}/api/v1/resource39/7`, { agent: false }), 'response');
    assert.equal(await text(response), '{"id":"7"}');
    return Number(process.hrtime.bigint() - start);
  } finally {
    child.kill('SIGKILL');
    await exited;
  }
}

export async function measure() {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(path.join(folder, 'src'), { recursive: true });
  for (const [name, content] of Object.entries(FILES)) writeFileSync(path.join(folder, name), content);
  execFileSync(process.execPath, [path.join(root, 'node_modules/typescript/bin/tsc')], { cwd: folder });
  execFileSync(process.execPath, [command, 'signatures'], { cwd: folder });

  const programs = [['code.js'], [command, 'serve'], ['fastify.js']];
  const rounds = [];
  for (let round = 0; round < 5; round++) {
    const totals = programs.map(() => 0);
    for (let turn = 0; turn < 5; turn++) {
      for (const [index, args] of programs.entries()) totals[index] += (await firstAnswer(args)) / 5;
    }
    rounds.push(totals);
  }
  const against = (index) => ({
    ratio: summarize(rounds.map((times) => times[index] / times[2])),
    times: [index, 2].map((side) => summarize(rounds.map((times) => times[side]))),
  });
  return [
    row('Start with 200 routes from code, against Fastify', against(0), 0.6, 'ms'),
    row('The same from XML with generated signatures', against(1), 1, 'ms'),
  ];
}
