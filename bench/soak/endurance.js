import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { head, JSON_HEADERS, megabytes, MULTIPART } from './subject.js';

const CLIENTS = 32;
const post = (path, headers, body) => ({ method: 'POST', path, headers, body });

/** Ordinary requests, each with the status that it must get. `n` makes them differ, so that any cache would grow. */
const ORDINARY = [
  () => [200, { path: '/json' }],
  (n) => [200, { path: `/users/${n}?page=${n}&key${n}=1` }],
  (n) => [200, { path: '/json?pretty', headers: { accept: `application/xml, text/x-${n}` } }],
  (n) => [200, post('/echo', JSON_HEADERS, JSON.stringify({ n, list: [1, 2] }))],
  (n) => [200, post('/echo', { 'content-type': 'application/x-www-form-urlencoded' }, `a[b]=${n}&c=%C3%A9`)],
  (n) => [404, { path: `/missing/${n}` }],
  () => [403, { path: '/refused' }],
  (n) => [200, { path: `/users/${n}`, method: 'HEAD' }],
];
const COSTLY = [
  () => [206, { path: '/files/small.txt', headers: { range: 'bytes=10-99' } }],
  (n) => [200, post('/upload', MULTIPART.headers, `${MULTIPART.opening}${n}${MULTIPART.closing}`)],
  (n) => [200, post('/echo', { ...JSON_HEADERS, 'content-encoding': 'gzip' }, gzipSync(`[${n}]`))],
];
const MALFORMED = [
  (n) => [400, post('/echo', JSON_HEADERS, `{"n":${n}`)],
  (n) => [400, { path: `/users/%E0%A4%A${n % 10}%` }],
  (n) => [400, { path: `/users/1?page=x${n}` }],
  () => [400, post('/upload', MULTIPART.headers, `${MULTIPART.opening}cut short`)],
];
/** Raw requests whose client leaves at the first sign of an answer, or after a moment. */
const ABORTED = [
  'NOT HTTP\r\n\r\n',
  `${head('POST /echo', { ...JSON_HEADERS, 'content-length': 99 })}[1,`,
  `${head('POST /upload', { ...MULTIPART.headers, 'content-length': 9999 })}${MULTIPART.opening}${'x'.repeat(999)}`,
  head('GET /events'),
  head('GET /files/small.txt'),
];

/** Mixed requests, a tenth of them malformed or aborted, must leave nothing behind. */
export async function* endurance(subject, scale) {
  const total = Math.ceil(1_000_000 * scale);
  const start = performance.now();
  let [sent, wrong] = [0, 0];

  async function send(n, agent) {
    const pick = (list) => list[Math.floor(n / 20) % list.length];
    if (n % 20 === 0) {
      const { socket, answer } = subject.connect(pick(ABORTED));
      // A reset, unlike a close, frees the port at once.
      const leave = () => socket.destroyed || socket.resetAndDestroy();
      socket.once('data', leave).once('connect', () => setTimeout(leave, 10));
      return answer;
    }
    const make = n % 20 === 1 ? pick(MALFORMED) : n % 20 === 2 ? pick(COSTLY) : ORDINARY[n % ORDINARY.length];
    const [status, request] = make(n);
    if ((await subject.ask({ ...request, agent })) !== status) wrong++;
  }

  async function runUntil(count) {
    const agent = new http.Agent({ keepAlive: true });
    const client = async () => {
      while (sent < count) await send(sent++, agent);
    };
    await Promise.all(Array.from({ length: CLIENTS }, client)).finally(() => agent.destroy());
    await sleep(2000);
    return subject.measure();
  }

  const early = await runUntil(total / 10);
  const late = await runUntil(total);
  const change = late.heap / early.heap - 1;
  const seconds = ((performance.now() - start) / 1000).toFixed(0);
  yield [wrong === 0, `${wrong} of ${total} requests got a wrong status, in ${seconds} s`];
  const heaps = `${megabytes(early.heap)} after the first tenth, ${megabytes(late.heap)} at the end`;
  yield [change <= 0.1, `heap ${heaps} (${change < 0 ? '' : '+'}${(change * 100).toFixed(1)}%)`];
  const files = subject.temporaryFiles();
  yield [late.sockets === 0 && files === 0, `${late.sockets} sockets and ${files} temporary files left`];
}
