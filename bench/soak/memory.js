import { once } from 'node:events';
import { truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { head, JSON_HEADERS, megabytes, MiB, MULTIPART } from './subject.js';

const ALLOWED_GROWTH = 64e6;

/** A huge body, declared or not, and a bomb: each from a client that goes on sending whatever it is told. */
export async function* refusals(subject, scale) {
  const size = Math.ceil(1024 * scale);
  const spaces = ' '.repeat(MiB);
  const bomb = Buffer.concat(Array(size).fill(gzipSync(spaces, { level: 9 })));
  const chunked = { 'transfer-encoding': 'chunked' };
  const bodies = [
    ['body', { 'content-length': size * MiB }, Array(size).fill(spaces)],
    ['chunked body', chunked, Array(size).fill(`100000\r\n${spaces}\r\n`)],
    // In chunks, so that its size on the wire cannot give it away.
    [
      'gzip bomb',
      { ...chunked, 'content-encoding': 'gzip' },
      [`${bomb.length.toString(16)}\r\n`, bomb, '\r\n0\r\n\r\n'],
    ],
  ];
  for (const [name, headers, pieces] of bodies) {
    const start = performance.now();
    const { socket, answer } = subject.connect(
      head('POST /echo', { ...JSON_HEADERS, ...headers, connection: 'close' }),
    );
    let time = NaN;
    socket.once('data', () => (time = performance.now() - start));
    for (const piece of pieces) if (socket.writable) await new Promise((resolve) => socket.write(piece, resolve));
    const status = (await answer).slice(9, 12);
    const figure = `a ${name} of ${size} MiB: ${status} after ${time.toFixed(0)} ms`;
    yield [status === '413' && time < 1000, `${figure}, with ${megabytes(socket.bytesWritten)} sent`];
  }
}

/** One large file in a multipart body. */
export async function* upload(subject, scale) {
  const size = Math.ceil(100 * scale);
  const { rss } = await subject.measure();
  const request = subject.request({ method: 'POST', path: '/upload', headers: MULTIPART.headers });
  const answered = once(request, 'response');
  answered.catch(() => {});
  const pieces = [MULTIPART.opening, ...Array(size).fill(Buffer.alloc(MiB, 'x')), MULTIPART.closing];
  for (const piece of pieces) if (!request.write(piece)) await once(request, 'drain');
  request.end();
  const stored = await json((await answered)[0]);
  const growth = (await subject.measure()).peak - rss;
  const passed = stored.size === size * MiB && growth < ALLOWED_GROWTH && subject.temporaryFiles() === 0;
  yield [passed, `${stored.size / MiB} of ${size} MiB stored: memory grew by ${megabytes(growth)} at most`];
}

/** One large file, to a client that stops now and then, and never reads more than 50 MiB a second. */
export async function* download(subject, scale) {
  const size = Math.ceil(1024 * scale);
  const file = path.join(subject.files, 'large.bin');
  writeFileSync(file, '');
  truncateSync(file, size * MiB);
  const { rss } = await subject.measure();
  const [response] = await once(subject.request({ path: '/files/large.bin' }).end(), 'response');
  let [received, rests] = [0, 0];
  for await (const chunk of response) {
    received += chunk.length;
    if (received > rests * MiB) await sleep(rests++ % 256 === 0 ? 2000 : 20);
  }
  const growth = (await subject.measure()).peak - rss;
  const passed = received === size * MiB && growth < ALLOWED_GROWTH;
  yield [passed, `${received / MiB} of ${size} MiB read slowly: memory grew by ${megabytes(growth)} at most`];
}
