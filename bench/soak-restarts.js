// Restarts under constant load on loopback: npm run build && node bench/soak-restarts.js
// Its arguments are the seconds of load before each event (10), and how often each event is repeated (5). Needs nginx.
import { CLIENTS, killWorker, replaceWorkers, rollingRestart, terminate } from '../test/app/support/restarts.js';

const [seconds = 10, rounds = 5] = process.argv.slice(2).map(Number);
const options = { time: seconds * 1000, rounds };
const none = (...lists) => lists.every(({ length }) => length === 0);
const stoppedWell = ({ code, failed, lost, unlogged }) => code === 0 && none(failed, lost, unlogged);

const SCENARIOS = [
  ['SIGTERM, one process', () => terminate(options), stoppedWell],
  ['SIGTERM, two workers', () => terminate({ ...options, workers: 2 }), stoppedWell],
  [`SIGUSR2, two workers, ${rounds} times`, () => replaceWorkers(options), (end) => none(end.failed, end.survivors)],
  [`Rolling restart behind nginx, ${rounds} times`, () => rollingRestart(options), (end) => none(end.failed)],
  [
    `SIGKILL to one of two workers, ${rounds} times`,
    () => killWorker(options),
    ({ failed, bystanders }) =>
      failed.length <= CLIENTS * 2 * rounds &&
      none(
        bystanders,
        failed.filter(({ reason }) => reason === 'HUNG'),
      ),
  ],
];

console.log(`| Event, with ${CLIENTS} clients | Answered | Failed | As promised |\n| --- | ---: | ---: | --- |`);
for (const [name, run, holds] of SCENARIOS) {
  const end = await run();
  console.log(`| ${name} | ${end.answered} | ${end.failed.length} | ${holds(end) ? 'yes' : 'NO'} |`);
  if (holds(end)) continue;
  console.error(end);
  process.exitCode = 1;
}
