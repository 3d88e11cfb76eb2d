import { setTimeout as sleep } from 'node:timers/promises';
import { head, JSON_HEADERS } from './subject.js';

/** Well past the longest of the default time-outs, which is 30 s. */
const PATIENCE = 45_000;

/** Connections that stop before, in and after their headers, while another client keeps asking. */
export async function* stalled(subject, scale) {
  const count = Math.ceil(1000 * scale);
  const openings = ['', 'GET /json HT', `${head('POST /echo', { ...JSON_HEADERS, 'content-length': 99 })}[1,`];
  const start = performance.now();
  const endings = [];
  for (let index = 0; index < count; index++) {
    const { answer } = subject.connect(openings[index % openings.length]);
    answer.then((text) => endings.push({ status: text.slice(9, 12), seconds: (performance.now() - start) / 1000 }));
    // A burst would overflow the system's queue of connections.
    if (index % 100 === 99) await sleep(20);
  }

  const times = [];
  let failed = 0;
  while (endings.length < count && performance.now() - start < PATIENCE) {
    const asked = performance.now();
    if ((await subject.ask({ path: '/json' })) !== 200) failed++;
    times.push(performance.now() - asked);
    await sleep(50);
  }
  times.sort((a, b) => a - b);
  const [median, slowest] = [times[times.length >> 1], times.at(-1)];
  const speed = `median ${median.toFixed(1)} ms, slowest ${slowest.toFixed(0)} ms`;
  yield [failed === 0 && slowest < 1000, `${failed} of ${times.length} other requests failed: ${speed}`];

  const timedOut = endings.filter(({ status }) => status === '408').length;
  const { sockets } = await subject.measure();
  const span = `${endings[0]?.seconds.toFixed(1)} to ${endings.at(-1)?.seconds.toFixed(1)} s`;
  yield [
    timedOut === count && sockets === 0,
    `${timedOut} of ${count} got a 408, after ${span}; ${sockets} sockets left`,
  ];
}
