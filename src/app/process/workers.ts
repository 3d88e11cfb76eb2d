import cluster, { type Worker } from 'node:cluster';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, MicroError, type LogContext, type LoggerInterface } from '../../contracts/index.js';
import { closeUndeliveredConnections } from './handoff.js';
import { StartFailure, WORKER_MARK, type Report } from './report.js';

interface WorkerOptions {
  readonly count: number;
  readonly logger: Pick<LoggerInterface, 'error'>;
  /** How long one may take to stop before it is killed. */
  readonly patience: number;
  /** Whether to go on trying when a dead worker's replacement cannot start. */
  readonly persistent: boolean;
}

const FIRST_DELAY = 100;
const LONGEST_DELAY = 30_000;
/** A worker that has lived this long did not die of starting, and ends the back-off. */
const SETTLED = 10_000;

/** Keeps copies of this program serving on one port. `Facts` is what each reports of itself. */
export class Workers<Facts> {
  /** Those that serve and are meant to go on. */
  readonly #serving = new Set<Worker>();
  readonly #starting = new Set<Worker>();
  readonly #alive = new Set<Worker>();
  #turn: Promise<unknown> = Promise.resolve();
  #delay = 0;
  #stopping = false;

  constructor(private readonly options: WorkerOptions) {}

  get areServing(): boolean {
    return this.#serving.size > 0;
  }

  /** Starts them. One goes first, so that a mistake is reported once, and the others find the caches filled. */
  start(): Promise<Facts> {
    return this.#inTurn(async () => {
      const facts = await this.#fork();
      await Promise.all(Array.from({ length: this.options.count - 1 }, () => this.#fork()));
      return facts;
    });
  }

  /** Replaces them one by one, each only after its successor serves. If one cannot start, the rest stay. */
  replace(): Promise<Facts> {
    return this.#inTurn(async () => {
      const old = [...this.#serving];
      let facts: Facts;
      do {
        facts = await this.#fork();
        await this.#retire(old.shift());
      } while (old.length > 0);
      return facts;
    });
  }

  /** Kills any that has yet to serve, so that one that hangs holds nothing up. */
  abandonStarts(): void {
    for (const worker of this.#starting) worker.process.kill('SIGKILL');
  }

  /** Passes a signal on to those that serve. One that is still starting has no handler yet, and would die of it. */
  signal(name: NodeJS.Signals): void {
    for (const worker of this.#serving) worker.process.kill(name);
  }

  /** Stops them gracefully, and tells whether all ended well. */
  async stop(): Promise<boolean> {
    this.#stopping = true;
    const ends = await Promise.all([...this.#alive].map((worker) => this.#retire(worker)));
    return ends.every(Boolean);
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => {});
    return result;
  }

  #fork(): Promise<Facts> {
    return new Promise((resolve, reject) => {
      if (this.#stopping) return;
      const worker = cluster.fork({ [WORKER_MARK]: '1' });
      closeUndeliveredConnections(worker.process);
      const born = Date.now();
      this.#alive.add(worker);
      this.#starting.add(worker);
      // A broken channel is followed by `exit`; only a process that never came to be is not.
      worker.on('error', (error) => worker.process.pid === undefined && this.#alive.delete(worker) && reject(error));
      worker.on('message', (report: Report<Facts> | null) => {
        if (report?.microToolkit === 'failed') {
          reject(new StartFailure(report.text, report.code));
          // It waits for this, or its exit could overtake its report.
          worker.process.kill('SIGKILL');
        }
        if (report?.microToolkit !== 'serving' || this.#stopping) return;
        this.#starting.delete(worker);
        this.#serving.add(worker);
        resolve(report.facts);
      });
      worker.once('exit', (code, signal) => {
        this.#alive.delete(worker);
        this.#starting.delete(worker);
        if (this.#stopping) return;
        const end = signal ?? `exit code ${code}`;
        reject(new MicroError('APP_WORKER_FAILED', `a worker ended with ${end} before it could serve.`));
        if (!this.#serving.delete(worker)) return;
        if (Date.now() - born > SETTLED) this.#delay = 0;
        this.#revive('Worker {worker} ended with {end}', { worker: worker.process.pid, end });
      });
    });
  }

  /** Logs why a worker is missing, and starts another after a delay that grows with each call. */
  #revive(why: string, context: LogContext): void {
    const { count, logger, persistent } = this.options;
    const delay = this.#delay;
    this.#delay = Math.min(delay * 2 || FIRST_DELAY, LONGEST_DELAY);
    logger.error(`${why} (another starts in {delay} ms)`, { ...context, delay });
    sleep(delay)
      .then(() => this.#inTurn(async () => this.#serving.size < count && (await this.#fork())))
      .catch((error: unknown) => {
        const failure = ['A new worker could not start: {reason}', { reason: messageOf(error) }] as const;
        if (persistent) this.#revive(...failure);
        else logger.error(...failure);
      });
  }

  /** Stops one, and tells whether it ended well. */
  async #retire(worker: Worker | undefined): Promise<boolean> {
    if (!worker || !this.#alive.has(worker)) return true;
    this.#serving.delete(worker);
    const exited = new Promise((resolve) => worker.once('exit', resolve));
    worker.process.kill('SIGTERM');
    const timer = setTimeout(() => worker.process.kill('SIGKILL'), this.options.patience);
    await exited;
    clearTimeout(timer);
    return worker.process.signalCode === 'SIGTERM' || worker.process.exitCode === 0;
  }
}
