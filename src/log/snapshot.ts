import type { LogContext } from '../contracts/index.js';
import { isSecretKey, MASK, maskUrlPasswords } from '../values/index.js';

/** The bounds of one record. Sizes count characters. */
export const BOUNDS = { depth: 10, values: 1000, key: 256, text: 32_768, total: 131_072 } as const;

const CUT = '[Truncated]';
const UNREADABLE = '[Unreadable]';
const KEYED = new Set<unknown>(['Map', 'Headers', 'URLSearchParams']);
const ERROR_FIELDS = ['message', 'stack', 'cause', 'errors'];

/** Tells whether a key's value must be masked. */
export type SecretTest = (key: string) => boolean;

/** A test for keys that contain one of `words`. It remembers a bounded number of answers. */
export function secretTest(words: readonly string[]): SecretTest {
  const lower = words.filter(Boolean).map((word) => word.toLowerCase());
  const known = new Map<string, boolean>();
  return (key) => {
    let secret = known.get(key);
    if (secret === undefined) {
      secret = isSecretKey(key, lower);
      if (known.size >= 1000) known.clear();
      if (key.length <= BOUNDS.key) known.set(key, secret);
    }
    return secret;
  };
}

/** Cuts a text to `limit` characters, and marks the cut. */
export function shorten(text: string, limit: number): string {
  return text.length <= limit ? text : text.slice(0, Math.max(0, limit)).replace(/[\ud800-\udbff]$/, '') + CUT;
}

/** Whether a value is an error, of this realm or another. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}

/** Sets an own property, whatever its name. */
export function put(target: LogContext, key: string, value: unknown): void {
  if (key !== '__proto__') target[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

/** Copies the values of one record into plain, masked data of bounded size. It never throws. */
export class Snapshot {
  readonly context: LogContext = {};
  readonly #isSecret: SecretTest;
  #values: number = BOUNDS.values;
  #room: number = BOUNDS.total;
  #parents: object[] | undefined;

  constructor(isSecret: SecretTest) {
    this.#isSecret = isSecret;
  }

  /** Adds a context. One that is not a set of named values goes under `error` or `value`. */
  add(context: unknown): void {
    if (context === undefined || context === null) return;
    try {
      const plain = typeof context === 'object' && Object.getPrototypeOf(context) === Object.prototype;
      if (plain) return void this.#fields(context, Object.keys(context), this.context);
      const copy = this.copy(context);
      if (isError(context)) this.context.error = copy;
      else if (typeof copy !== 'object' || copy === null || Array.isArray(copy)) this.context.value = copy;
      else for (const [key, value] of Object.entries(copy)) put(this.context, key, value);
    } catch {
      this.context.value = UNREADABLE;
    }
  }

  copy(value: unknown): unknown {
    if (typeof value === 'string') {
      const text = shorten(value, Math.min(BOUNDS.text, this.#room));
      this.#room -= text.length;
      return text;
    }
    if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
    if (typeof value === 'boolean' || value === null || value === undefined) return value;
    if (typeof value === 'function') return '[Function]';
    if (typeof value !== 'object') return this.copy(String(value));

    const parents = (this.#parents ??= []);
    if (parents.includes(value)) return '[Circular]';
    if (parents.length >= BOUNDS.depth) return CUT;
    parents.push(value);
    try {
      return this.#object(value);
    } catch {
      return UNREADABLE;
    } finally {
      parents.pop();
    }
  }

  #object(value: { toJSON?: unknown; pipe?: unknown; [Symbol.toStringTag]?: unknown }): unknown {
    if (Array.isArray(value)) return this.#items(value);
    if (Object.getPrototypeOf(value) !== Object.prototype) {
      const type = String(value.constructor?.name ?? 'Object');
      const tag = value[Symbol.toStringTag];
      if (isError(value)) return this.#error(value, type);
      if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return `[${type}: ${value.byteLength} bytes]`;
      // The insides of a socket or a request are vast, and hold headers in lists where no key marks the secrets.
      if (typeof value.pipe === 'function') return `[${type}]`;
      if (value instanceof Set) return this.#items(value);
      if (value instanceof RegExp) return this.copy(String(value));
      if (tag === 'URL') return this.copy(maskUrlPasswords(shorten(String(value), BOUNDS.text)));
      if (KEYED.has(tag)) return this.#entries(value as Iterable<[unknown, unknown]>);
    }
    const json: unknown = typeof value.toJSON === 'function' ? value.toJSON() : value;
    return json === value ? this.#fields(value, Object.keys(value), {}) : this.copy(json);
  }

  #error(error: Error, className: string): LogContext {
    const type = this.copy(className === 'Error' || className === 'DOMException' ? error.name : className);
    const own = Object.keys(error).filter((key) => !ERROR_FIELDS.includes(key) && key !== 'type');
    const copy = this.#fields(error, [...ERROR_FIELDS, ...own], { type });
    if (Object.hasOwn(error, 'type')) copy._type = this.copy((error as { type?: unknown }).type);
    return copy;
  }

  #fields(source: object, keys: string[], target: LogContext): LogContext {
    for (const key of keys) {
      let value: unknown;
      try {
        value = (source as LogContext)[key];
      } catch {
        value = UNREADABLE;
      }
      if (value !== undefined && !this.#set(target, key, value)) break;
    }
    return target;
  }

  #entries(source: Iterable<[unknown, unknown]>): LogContext {
    const target = {};
    for (const [key, value] of source) if (!this.#set(target, String(key), value)) break;
    return target;
  }

  /** False once the record is full. */
  #set(target: LogContext, key: string, value: unknown): boolean {
    if (this.#values-- <= 0 || this.#room <= 0) {
      target['…'] = CUT;
      return false;
    }
    const name = shorten(key, BOUNDS.key);
    this.#room -= name.length;
    put(target, name, this.#isSecret(key) ? MASK : this.copy(value));
    return true;
  }

  #items(source: Iterable<unknown>): unknown[] {
    const items: unknown[] = [];
    for (const item of source) {
      if (this.#values-- <= 0 || this.#room <= 0) return [...items, CUT];
      items.push(this.copy(item) ?? null);
    }
    return items;
  }
}
