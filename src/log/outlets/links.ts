import type { ChildProcessByStdio } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import type { Dial } from './connection.js';

/** How long a new UDP link waits to hear that nothing listens, in milliseconds. */
const PROBATION = 100;

const NEWLINE = Buffer.from('\n');

/** Runs a function that takes a Node callback. */
function called(start: (done: (error?: Error | null) => void) => unknown): Promise<void> {
  return new Promise((resolve, reject) => start((error) => (error ? reject(error) : resolve())));
}

/** RFC 6587: each frame follows its length. */
export function tcp(host: string, port: number): Dial {
  return (lost) => {
    const socket = process.getBuiltinModule('node:net').connect({ host, port, keepAlive: true, noDelay: true });
    socket.on('error', lost).on('end', lost).resume().unref();
    const counted = (frame: Buffer): Buffer[] => [Buffer.from(`${frame.length} `), frame];
    return {
      send: (frames) => called((done) => socket.write(Buffer.concat(frames.flatMap(counted)), done)),
      end: () => called((done) => socket.end(done)),
      destroy: () => void socket.destroy(),
    };
  };
}

/** RFC 5426: one frame in each datagram. */
export function udp(host: string, port: number): Dial {
  return (lost) => {
    const socket = process.getBuiltinModule('node:dgram').createSocket(host.includes(':') ? 'udp6' : 'udp4');
    let refusal: Error | undefined;
    let proven = false;
    socket.on('error', (error) => lost((refusal = error))).unref();
    const send = (frame: Buffer): Promise<void> => called((done) => socket.send(frame, done));
    return {
      async send(frames) {
        if (!proven) {
          // Sending always succeeds. A refusal comes later, so the other frames wait for it.
          await called((done) => socket.connect(port, host, done));
          await send(frames[0]!);
          await called((done) => setTimeout(() => setImmediate(done), PROBATION));
          if (refusal) throw refusal;
          proven = true;
          frames = frames.slice(1);
        }
        for (const frame of frames) await send(frame);
      },
      end: async () => {},
      destroy: () => void socket.close(),
    };
  };
}

/** Node cannot write to a Unix datagram socket, so util-linux's `logger` does, from lines that begin `<priority>`. */
export function local(path: string, ident: string, maxSize: number): Dial {
  const options = [`--socket=${path}`, '--socket-errors=on', '--prio-prefix', `--tag=${ident}`, `--id=${process.pid}`];
  return (lost) => {
    let child: ChildProcessByStdio<Writable, null, Readable> | undefined;
    const start = async (): Promise<NonNullable<typeof child>> => {
      await probe(path);
      // Detached, so that Ctrl-C does not end it ahead of the last records.
      const started = process
        .getBuiltinModule('node:child_process')
        .spawn('logger', [...options, `--size=${maxSize}`], { stdio: ['pipe', 'ignore', 'pipe'], detached: true });
      await called((done) => started.on('spawn', done).on('error', done));
      started.on('close', (code) => lost(code ? `logger ended with status ${code}` : undefined)).unref();
      started.stderr.on('data', (text) => lost(String(text).split('\n')[0]));
      for (const pipe of [started.stdin, started.stderr]) (pipe as Socket).on('error', lost).unref();
      return started;
    };
    return {
      async send(frames) {
        const { stdin } = (child ??= await start());
        await called((done) => stdin.write(Buffer.concat(frames.flatMap((frame) => [frame, NEWLINE])), done));
      },
      end: () => called((done) => (child ? child.once('close', () => done()).stdin.end() : done())),
      destroy: () => void child?.kill(),
    };
  };
}

/** Whether a daemon holds the socket. A live datagram socket refuses a stream by its type, and a dead one outright. */
function probe(path: string): Promise<void> {
  return called((done) => {
    const socket = process.getBuiltinModule('node:net').connect({ path });
    socket.on('error', (error: NodeJS.ErrnoException) => done(error.code === 'EPROTOTYPE' ? null : error));
    socket.on('connect', () => done(void socket.destroy()));
  });
}
