import type { Limits } from '../limits.js';
import { HttpError, logFailure } from '../message/errors.js';
import type { Request } from '../message/request.js';
import type { Site } from './site.js';

/** A request whose action has not answered yet. */
export interface Waiting {
  readonly request: Request;
  readonly site: Site;
  /** Its place in the watchdog's list, or -1. */
  place: number;
  /** Answers in the action's place. */
  expire(error: HttpError): void;
}

/** One coarse timer for every deadline and every stalled body. It runs only while a request is waiting. */
export class Watchdog {
  readonly #limits: Limits;
  readonly #tick: number;
  /** A list and not a set, which would hash each request and rebuild its table as they come and go. */
  readonly #waiting: Waiting[] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(limits: Limits) {
    this.#limits = limits;
    this.#tick = Math.min(250, Math.ceil(Math.min(limits.deadline, limits.receiveBody) / 10));
  }

  add(waiting: Waiting): void {
    waiting.place = this.#waiting.push(waiting) - 1;
    this.#timer ??= setInterval(() => this.#check(), this.#tick);
  }

  /** False if the request was no longer waiting. */
  delete(waiting: Waiting): boolean {
    if (waiting.place < 0) return false;
    const last = this.#waiting.pop()!;
    if (last !== waiting) this.#waiting[(last.place = waiting.place)] = last;
    waiting.place = -1;
    return true;
  }

  /** Gives up on the actions of a site that has closed, so that they hold neither the process nor their files. */
  abandon(site: Site): void {
    for (const waiting of [...this.#waiting]) {
      if (waiting.site === site && this.delete(waiting)) waiting.request.exchange.markAnswered();
    }
    this.#restIfIdle();
  }

  #check(): void {
    const { deadline, receiveBody } = this.#limits;
    for (const waiting of [...this.#waiting]) {
      if (waiting.place < 0) continue;
      const { exchange } = waiting.request;
      // The first tick may come at once, so it counts for nothing: a limit strikes late rather than early.
      const waited = exchange.ticks++ * this.#tick;
      if (exchange.onStall === undefined) {
        if (waited >= deadline) this.#expire(waiting);
      } else if (waited >= receiveBody) {
        exchange.ticks = 0;
        exchange.onStall(new HttpError(408, `No more of the body arrived for ${receiveBody} ms.`));
      }
    }
    this.#restIfIdle();
  }

  #restIfIdle(): void {
    if (this.#waiting.length > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #expire(waiting: Waiting): void {
    const { request } = waiting;
    const { exchange, onDeadline } = request;
    const error = exchange.abortReason ?? new HttpError(503, `There was no answer within ${this.#limits.deadline} ms.`);
    if (error !== exchange.abortReason) logFailure(request, error);
    // Middleware gets one tick to pass the error on. Then it is sent without them.
    request.onDeadline = undefined;
    if (onDeadline) onDeadline(error);
    exchange.abort(error);
    if (!onDeadline) waiting.expire(error);
  }
}
