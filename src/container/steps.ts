import { asyncError } from './lazy.js';

/** Something that planning waits for. `without` says why it cannot go on otherwise; absent, it can. */
export interface Wait {
  start(): Promise<unknown>;
  without?: { name: string; reason: string };
}

/** Planning, written once for `get` and for `getAsync`. It yields what it waits for, and work to do first. */
export type Steps<T> = Generator<Wait | Steps<unknown>, T, unknown>;

/** Does `steps` on the driver's own stack, so that no chain of services is too deep. */
export function* first<T>(steps: Steps<T>): Steps<T> {
  return (yield steps) as T;
}

export function runNow<T>(steps: Steps<T>): T {
  const waits = flatten(steps);
  for (let step = waits.next(); ; step = waits.next()) {
    if (step.done) return step.value;
    const { without } = step.value;
    if (without) throw asyncError(without.name, without.reason);
  }
}

export async function runWaiting<T>(steps: Steps<T>): Promise<T> {
  const waits = flatten(steps);
  let step = waits.next();
  while (!step.done) {
    step = await step.value.start().then(
      (value) => waits.next({ value }),
      (error: unknown) => waits.next({ error }),
    );
  }
  return step.value;
}

type Outcome = { value: unknown } | { error: unknown } | undefined;

function* flatten<T>(root: Steps<T>): Generator<Wait, T, Outcome> {
  const stack: Steps<unknown>[] = [root];
  let outcome: Outcome;
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    try {
      const step = outcome && 'error' in outcome ? top.throw(outcome.error) : top.next(outcome?.value);
      outcome = undefined;
      if (step.done) outcome = (stack.pop(), { value: step.value });
      else if ('start' in step.value) outcome = yield step.value;
      else stack.push(step.value);
    } catch (error) {
      outcome = (stack.pop(), { error });
    }
  }
  if (outcome && 'error' in outcome) throw outcome.error;
  return outcome?.value as T;
}
