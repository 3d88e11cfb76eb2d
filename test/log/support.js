import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { Logger, Memory } from 'micro-toolkit/log';
import { root } from '../support/scratch.js';
import { startNode } from '../support/processes.js';

export const LEVELS = ['emergency', 'alert', 'critical', 'error', 'warning', 'notice', 'info', 'debug'];

export const linesOf = (text) => text.split('\n').slice(0, -1);
export const linesIn = (file) => linesOf(readFileSync(file, 'utf8'));

/** A logger with one Memory adapter. */
export function remembering(config) {
  const memory = new Memory(config);
  return { logger: new Logger({ memory }), memory, records: memory.records };
}

/** Starts a process that runs `code`, with the layer's exports in scope. */
export function program(code, options) {
  const source = `import { Logger, fromPino } from 'micro-toolkit/log';\n${code}`;
  return startNode(['--disallow-code-generation-from-strings', '--input-type=module', '-e', source], {
    cwd: root,
    ...options,
  });
}

/** A receiver of syslog frames on loopback. */
export async function receiver(protocol, port = 0) {
  const frames = [];
  if (protocol === 'udp') {
    const socket = createSocket('udp4', (frame) => frames.push(String(frame))).bind(port, '127.0.0.1');
    await once(socket, 'listening');
    return { frames, port: socket.address().port, close: () => new Promise((resolve) => socket.close(resolve)) };
  }
  const sockets = [];
  const server = createServer((socket) => {
    let rest = Buffer.alloc(0);
    sockets.push(socket);
    socket.on('data', (chunk) => {
      rest = Buffer.concat([rest, chunk]);
      for (let space = rest.indexOf(' '); space >= 0; space = rest.indexOf(' ')) {
        const end = space + 1 + Number(String(rest.subarray(0, space)));
        if (end > rest.length) break;
        frames.push(String(rest.subarray(space + 1, end)));
        rest = rest.subarray(end);
      }
    });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const close = () => {
    sockets.forEach((socket) => socket.destroy());
    return new Promise((resolve) => server.close(resolve));
  };
  return { frames, port: server.address().port, close };
}

/** The error that `work` throws. */
export function thrownBy(work) {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
}
