import type { Entry } from '../../config/index.js';
import { messageOf, MicroError } from '../../contracts/index.js';

/** Gathers what is wrong with an application, so that one run can report all of it. */
export class Problems {
  readonly #found = new Map<string, MicroError>();

  get list(): MicroError[] {
    return [...this.#found.values()];
  }

  /** Records `error`, with the place of `entry` unless it has its own. Two ways to one fault count once. */
  add(error: unknown, entry?: Entry): void {
    const problem = placed(error, entry);
    const key = `${problem.code} ${problem.summary} ${'needed by' in problem.details ? '' : problem.details.at}`;
    if (!this.#found.has(key)) this.#found.set(key, problem);
  }

  /** The result of `work`, or nothing if it fails. */
  async attempt<T>(entry: Entry | undefined, work: () => T): Promise<Awaited<T> | undefined> {
    try {
      return await work();
    } catch (error) {
      this.add(error, entry);
      return undefined;
    }
  }

  /** Throws the first problem, if there is one. */
  raise(): void {
    const [first, ...others] = this.list;
    if (!first) return;
    if (others.length === 0) throw first;
    const also = `${others.length} more; "micro-toolkit check" lists them all`;
    throw new MicroError(first.code, first.summary, { details: { ...first.details, also }, cause: first.cause });
  }
}

/** `error` as a `MicroError` that says where `entry` is written. */
export function placed(error: unknown, entry: Entry | undefined): MicroError {
  if (!(error instanceof MicroError)) {
    return new MicroError('APP_START_FAILED', messageOf(error), { details: entry?.details(), cause: error });
  }
  const { at, ...others } = error.details;
  if (!entry || /:\d+:\d+$/.test(at ?? '')) return error;
  // Any other `at` points into a value, as with the column of a pattern.
  const details = { ...entry.details(), in: at, ...others };
  return new MicroError(error.code, error.summary, { details, cause: error.cause ?? error });
}
