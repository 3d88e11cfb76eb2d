import type { Redis } from 'ioredis';
import type { RateLimiterRedis } from 'rate-limiter-flexible';
import { importPeer } from '../../../contracts/index.js';
import { within } from '../../message/reader.js';
import type { Count } from './memory-counter.js';

/** How long Redis is left alone after a failure, and how long the start waits for it, in milliseconds. */
const PAUSE = 1000;
const START = 2000;

/** Counts requests in fixed windows in Redis, so that processes share them. */
export class RedisCounter {
  readonly #source: string | object;
  readonly #settings: { keyPrefix: string; duration: number; points: number };
  readonly #timeout: number;
  #opening: Promise<RateLimiterRedis> | undefined;
  #own: Redis | undefined;
  #connectionError: unknown;
  #failure: { error: unknown; until: number } | undefined;

  constructor(source: string | object, name: string, limit: number, window: number, timeout: number) {
    this.#source = source;
    this.#settings = { keyPrefix: `rate-limit:${name}`, duration: window / 1000, points: limit };
    this.#timeout = timeout;
  }

  /** Rejects only for a missing package: a service must be able to start while Redis is down. */
  open(): Promise<RateLimiterRedis> {
    return (this.#opening ??= this.#open());
  }

  async count(key: string): Promise<Count> {
    const limiter = await this.open();
    if (this.#failure && performance.now() < this.#failure.until) throw this.#failure.error;
    try {
      // Unlike consume(), penalty() rejects only when Redis fails.
      const result = await within(this.#timeout, limiter.penalty(key), undefined);
      if (!result) throw new Error(`no answer within ${this.#timeout} ms`);
      return { hits: result.consumedPoints, left: result.msBeforeNext };
    } catch (error) {
      this.#failure = { error: this.#connectionError ?? error, until: performance.now() + PAUSE };
      throw this.#failure.error;
    }
  }

  /** A client that was given stays open: it is its owner's. */
  async close(): Promise<void> {
    await this.#opening?.catch(() => {});
    this.#own?.disconnect();
    this.#own = this.#opening = undefined;
  }

  async #open(): Promise<RateLimiterRedis> {
    const feature = 'rateLimit with Redis';
    const { RateLimiterRedis } = await importPeer(
      'rate-limiter-flexible',
      feature,
      () => import('rate-limiter-flexible'),
    );
    if (typeof this.#source !== 'string') return new RateLimiterRedis({ ...this.#settings, storeClient: this.#source });

    const { Redis } = await importPeer('ioredis', feature, () => import('ioredis'));
    const client = (this.#own = new Redis(this.#source, {
      lazyConnect: true,
      // A request that could not be counted at the time must not be counted later.
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      retryStrategy: (attempts) => Math.min(attempts * 100, PAUSE),
      socketTimeout: this.#timeout + 5000,
      disconnectTimeout: 100,
    }));
    client
      .on('error', (error) => (this.#connectionError = error))
      .on('ready', () => (this.#connectionError = undefined));
    await within(START, client.connect(), undefined).catch(() => {});
    return new RateLimiterRedis({ ...this.#settings, storeClient: client });
  }
}
