/** Lets a fixed number of callers in at a time. The rest wait in order, and none waits for good. */
export class Turnstile {
  readonly #waiting = new Set<() => void>();
  readonly #timeout: number;
  readonly #late: () => Error;
  #free: number;

  constructor(size: number, timeout: number, late: () => Error) {
    this.#free = size;
    this.#timeout = timeout;
    this.#late = late;
  }

  async enter(): Promise<void> {
    if (this.#free > 0) return void this.#free--;
    await new Promise<void>((resolve, reject) => {
      const admit = (): void => {
        clearTimeout(timer);
        resolve();
      };
      const timer = setTimeout(() => {
        this.#waiting.delete(admit);
        reject(this.#late());
      }, this.#timeout);
      this.#waiting.add(admit);
    });
  }

  leave(): void {
    const [next] = this.#waiting;
    if (!next) return void this.#free++;
    this.#waiting.delete(next);
    next();
  }
}
