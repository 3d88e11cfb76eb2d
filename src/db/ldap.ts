import type { Client, Entry } from 'ldapts';
import { messageOf, MicroError } from '../contracts/index.js';
import { readOptions, type WithSnakeCase } from '../values/index.js';
import { inSession, loadLdapts, type Directory } from './ldap-session.js';
import { Turnstile } from './turnstile.js';

/** Where a directory is, and who searches it. */
export type LdapOptions = WithSnakeCase<{
  /** `ldap://host:389` or `ldaps://host:636`. */
  uri: string;
  /** The account that searches. Without one, searches are anonymous. */
  binddn?: string;
  bindpw?: string;
  /** Where searches start. */
  basedn?: string;
  /** Upgrades an `ldap://` connection with StartTLS before anything is sent. */
  tls?: boolean | string;
  /** The certificates to trust in place of Node's own, as PEM text. */
  ca?: string;
  /** How long to wait for each answer. 10 s by default. */
  timeout?: number | string;
}>;

/** What a search looks at and brings back. */
export type LdapSearchOptions = WithSnakeCase<{
  /** Where to start, in place of `basedn`. */
  base?: string;
  scope?: 'base' | 'one' | 'sub';
  /** The attributes to fetch. By default all but the operational ones. */
  attributes?: readonly string[];
  /** The attributes to fetch as bytes. */
  binary?: readonly string[];
  pageSize?: number;
}>;

/** One entry of a directory. Every attribute is a list, even of one value. */
export interface LdapEntry {
  readonly dn: string;
  readonly attributes: Readonly<Record<string, (string | Uint8Array)[]>>;
}

const OPTIONS = {
  uri: 'string',
  binddn: 'string',
  bindpw: 'string',
  basedn: 'string',
  tls: 'boolean',
  ca: 'string',
  timeout: 'duration',
} as const;
const SEARCH_OPTIONS = {
  base: 'string',
  scope: ['base', 'one', 'sub'],
  attributes: 'list',
  binary: 'list',
  pageSize: 'integer',
} as const;

/** The result codes with which servers turn down an account: wrong password, unknown, malformed, locked or disabled. */
const REFUSALS: unknown[] = [19, 32, 34, 48, 49, 53];
const CONNECTIONS = 32;

/** An LDAP directory. Each operation has a connection of its own, so a server that restarts needs no recovery. */
export class Ldap {
  /** @internal */
  static readonly optionTable = OPTIONS;

  readonly #directory: Directory;
  readonly #account: { dn: string; password: string } | undefined;
  readonly #base: string;
  readonly #turnstile: Turnstile;
  readonly #running = new Set<Promise<unknown>>();
  #closed = false;

  constructor(options: LdapOptions) {
    const { uri = '', binddn, bindpw, basedn = '', tls, ca, timeout = 10_000 } = readOptions('Ldap', OPTIONS, options);
    const url = /^ldaps?:\/\/[^\s/@?]+\/?$/i.test(uri) && URL.canParse(uri) ? new URL(uri) : undefined;
    if (!url) throw invalid('"uri" must be like ldap://host:389 or ldaps://host');
    // A bind with a name and no password succeeds on many servers, as an anonymous one.
    if (!binddn !== !bindpw) throw invalid('"binddn" and "bindpw" must both be given, or neither');
    const startTls = tls === true && url.protocol === 'ldap:';
    if (ca && !startTls && url.protocol === 'ldap:') throw invalid('"ca" needs "tls", or an ldaps:// address');
    this.#directory = { url, startTls, ca: ca || undefined, timeout };
    this.#account = binddn && bindpw ? { dn: binddn, password: bindpw } : undefined;
    this.#base = basedn;
    this.#turnstile = new Turnstile(CONNECTIONS, timeout, () => new Error('too many operations are waiting'));
  }

  /** Makes text safe to put in a filter. */
  static escape(text: string): string {
    return text.replace(/[\0()*\\]/g, (character) => `\\${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
  }

  /**
   * Loads the client and checks a filter, without connecting.
   * @internal
   */
  static async checkFilter(filter: string): Promise<void> {
    const { FilterParser } = await loadLdapts();
    try {
      FilterParser.parseString(filter);
      // The parser guesses at brackets that are missing.
      if (filter.split('(').length !== filter.split(')').length) throw new SyntaxError();
    } catch {
      throw new MicroError('LDAP_FILTER_INVALID', 'an LDAP filter is malformed.', {
        details: { fix: 'balance its brackets, and pass the values in it through Ldap.escape' },
      });
    }
  }

  /** Every entry that matches `filter`, fetched page by page. */
  async search(filter: string, options?: LdapSearchOptions): Promise<LdapEntry[]> {
    const { base, scope, attributes, binary, pageSize = 500 } = readOptions('a search', SEARCH_OPTIONS, options);
    const request = { filter, scope, attributes, explicitBufferAttributes: binary, paged: { pageSize } };
    return this.#run(async (client) => {
      await Ldap.checkFilter(filter);
      if (this.#account && !(await bind(client, this.#account.dn, this.#account.password))) {
        throw new MicroError('LDAP_BIND_REFUSED', `the directory refused the account "${this.#account.dn}".`, {
          details: { at: this.#directory.url.href, fix: 'correct binddn and bindpw' },
        });
      }
      const { searchEntries } = await client.search(base ?? this.#base, request).catch((cause: Error) => {
        if (typeof (cause as { code?: unknown }).code !== 'number') throw cause;
        throw new MicroError('LDAP_SEARCH_FAILED', `the directory refused a search: ${cause.name}.`, {
          details: { at: `${this.#directory.url.href} ${base ?? this.#base}` },
          cause,
        });
      });
      return searchEntries.map(entryOf);
    });
  }

  /** Whether `password` is that of the entry `dn`. An empty one never is. Rejects if the directory cannot say. */
  async verify(dn: string, password: string): Promise<boolean> {
    // The client would take a bare word such as EXTERNAL for a SASL mechanism. Some servers end a password at a NUL.
    if (!/[=@\\]/.test(dn) || !password || password.includes('\0')) return false;
    return this.#run((client) => bind(client, dn, password));
  }

  /** Waits for the operations in flight, and refuses new ones. */
  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled(this.#running);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #run<T>(work: (client: Client) => Promise<T>): Promise<T> {
    const running = this.#closed
      ? Promise.reject(new Error('it has been closed'))
      : this.#turnstile.enter().then(() => inSession(this.#directory, work).finally(() => this.#turnstile.leave()));
    this.#running.add(running);
    try {
      return await running;
    } catch (cause) {
      if (cause instanceof MicroError) throw cause;
      const reason = messageOf(cause instanceof AggregateError ? cause.errors[0] : cause);
      throw new MicroError('LDAP_UNAVAILABLE', `cannot reach the directory: ${reason}.`, {
        details: { at: this.#directory.url.href },
        cause,
      });
    } finally {
      this.#running.delete(running);
    }
  }
}

async function bind(client: Client, dn: string, password: string): Promise<boolean> {
  try {
    await client.bind(dn, password);
    return true;
  } catch (error) {
    if (REFUSALS.includes((error as { code?: unknown }).code)) return false;
    throw error;
  }
}

function entryOf({ dn, ...attributes }: Entry): LdapEntry {
  const lists = Object.entries(attributes).map(([name, values]) => [name, [values].flat()] as const);
  return { dn, attributes: Object.fromEntries(lists.filter(([, values]) => values.length > 0)) };
}

function invalid(problem: string): MicroError {
  return new MicroError('OPTION_INVALID', `in the options of Ldap, ${problem}.`);
}
