import { MicroError } from '../../contracts/index.js';
import { toJson } from './json-text.js';
import { Reader, within, type Source } from './reader.js';

/** One server-sent event. `data` goes as it is if it is a string, and as JSON otherwise. */
export interface ServerEvent {
  data: unknown;
  /** The name that the browser's listener is registered under. */
  event?: string;
  /** Comes back in `Last-Event-ID` when the browser reconnects. */
  id?: string | number;
  /** How many milliseconds the browser waits before it reconnects. */
  retry?: number;
}

const FIELDS = ['event', 'id', 'retry'] as const;
/** Proxies close a connection that stays silent, commonly after a minute. */
const HEARTBEAT = 15_000;

/** The body of `Response.events`. */
export class EventStream implements AsyncIterable<string> {
  readonly #events: Source;

  constructor(events: Source) {
    this.#events = events;
  }

  [Symbol.asyncIterator](): AsyncIterator<string> {
    const reader = new Reader(this.#events);
    let waiting: Promise<IteratorResult<unknown>> | undefined;
    return {
      async next() {
        const item = await within(HEARTBEAT, (waiting ??= reader.read()), undefined);
        if (item === undefined) return { value: ':\n\n' };
        waiting = undefined;
        return item.done ? item : { value: format(item.value) };
      },
      async return() {
        reader.cancel();
        return { done: true, value: undefined };
      },
    };
  }
}

function format(item: unknown): string {
  const event = isEvent(item) ? item : { data: item };
  let text = '';
  for (const field of FIELDS) {
    if (event[field] === undefined) continue;
    if (/[\r\n\0]/.test(String(event[field]))) {
      throw new MicroError('HTTP_EVENT_INVALID', `the field "${field}" of an event holds a line break or a NUL.`);
    }
    text += `${field}: ${event[field]}\n`;
  }
  const data = typeof event.data === 'string' ? event.data : toJson(event.data ?? null);
  return `${text}data: ${data.replace(/\r\n?|\n/g, '\ndata: ')}\n\n`;
}

/** Data of the application's own may have a `data` property too. It then has others, and is sent whole. */
function isEvent(item: unknown): item is ServerEvent {
  if (typeof item !== 'object' || item === null || !('data' in item)) return false;
  return Object.keys(item).every((key) => key === 'data' || FIELDS.some((field) => field === key));
}
