import type { AsyncLocalStorage } from 'node:async_hooks';
import type { LogContext } from '../contracts/index.js';
import { merged } from './record.js';

/** The context of `withContext`. Following `await` slows every promise, so nothing does before the first use. */
export class Ambient {
  #storage: AsyncLocalStorage<LogContext | undefined> | undefined;

  get context(): LogContext | undefined {
    return this.#storage?.getStore();
  }

  run<T>(context: LogContext, work: () => T): T {
    this.#storage ??= new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)();
    return this.#storage.run(merged(this.context, context), work);
  }
}
