/** The variable by which a worker knows that its primary is ours, and not that of a process manager. */
export const WORKER_MARK = 'MICRO_TOOLKIT_WORKER';

/** What a worker tells the primary, once: that it serves, or why it cannot. */
export type Report<Facts> =
  { microToolkit: 'serving'; facts: Facts } | { microToolkit: 'failed'; text: string; code?: string };

/** A worker's own account of why it could not start, ready to be shown. */
export class StartFailure extends Error {
  constructor(
    text: string,
    readonly code: string | undefined,
  ) {
    super(text);
  }
}

/** Whether this process is a worker. The mark is taken away, so that no child of its own inherits it. */
export function claimWorkerRole(): boolean {
  const isMarked = WORKER_MARK in process.env;
  delete process.env[WORKER_MARK];
  return isMarked && process.send !== undefined;
}
