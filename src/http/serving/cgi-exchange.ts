import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import { clientLeft, titleOf } from '../message/errors.js';
import { Exchange, type NextChunk, type RawRequest } from '../message/exchange.js';
import { headerLines, type HeaderList } from '../message/headers.js';
import type { Settings } from '../pipeline.js';
import { pump } from './pump.js';

/** The variables of one CGI request, such as `process.env`. It is recognised by `REQUEST_METHOD`. */
export type CgiRecord = Readonly<Record<string, string | undefined>>;

/** Whether the `server` argument is a CGI record. */
export function isCgiRecord(server: unknown): server is CgiRecord {
  return typeof (server as CgiRecord | undefined)?.REQUEST_METHOD === 'string';
}

/** The one exchange of a CGI process (RFC 3875): the body comes from stdin, and the answer goes to stdout. */
export class CgiExchange extends Exchange {
  /** The status that was sent. */
  code: number | undefined;
  readonly #env: CgiRecord;
  #source: Readable | undefined;

  constructor(settings: Settings, env: CgiRecord) {
    super(settings, env.REQUEST_METHOD!.toUpperCase(), targetOf(env), headersOf(env));
    this.#env = env;
  }

  get raw(): RawRequest {
    return { env: this.#env };
  }

  get address(): string {
    return this.#env.REMOTE_ADDR ?? '';
  }

  get secure(): boolean {
    return /^(?:on|1)$/i.test(this.#env.HTTPS ?? '') || this.#env.REQUEST_SCHEME === 'https';
  }

  get hasBody(): boolean {
    return Number(this.#env.CONTENT_LENGTH) > 0;
  }

  source(): Readable {
    const { Readable } = process.getBuiltinModule('node:stream');
    const length = Number(this.#env.CONTENT_LENGTH);
    return (this.#source ??= Readable.from(readStdin(length), { objectMode: false }).on('error', () => {}));
  }

  send(code: number, headers: HeaderList, body: string | Uint8Array | undefined): void {
    this.#writeHead(code, headers);
    process.stdout.write(body ?? '', (error) => this.end(!error));
  }

  stream(code: number, headers: HeaderList, next: NextChunk): void {
    this.#writeHead(code, headers);
    pump(next, process.stdout, this).then(
      () => process.stdout.write('', (error) => this.end(!error)),
      () => {
        // There is no connection to cut, so the exit code has to tell the web server.
        process.exitCode = 1;
        this.end(false);
      },
    );
  }

  protected watch(): void {
    const leave = (): void => this.end(false);
    process.stdout.on('error', leave);
    this.onEnd(() => {
      // A failed write reports to its callback first, and to this listener a moment later.
      setImmediate(() => process.stdout.off('error', leave));
      if (this.#source) process.stdin.destroy();
    });
  }

  #writeHead(code: number, headers: HeaderList): void {
    this.code = code;
    let head = `Status: ${code} ${titleOf(code)}\r\n`;
    for (const [name, value] of headerLines(headers)) {
      if (name !== 'status') head += `${name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase())}: ${value}\r\n`;
    }
    process.stdout.write(`${head}\r\n`, 'latin1');
  }
}

/** The web server need not close stdin, so exactly `length` bytes are read. */
async function* readStdin(length: number): AsyncGenerator<Buffer> {
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    yield chunk.subarray(0, length);
    if ((length -= chunk.length) <= 0) return;
  }
  throw clientLeft();
}

function targetOf({ REQUEST_URI, PATH_INFO, QUERY_STRING }: CgiRecord): string {
  // PATH_INFO is already decoded, and must not be decoded twice.
  const target = REQUEST_URI || PATH_INFO?.replace(/[%?#]/g, encodeURIComponent) || '/';
  return QUERY_STRING && !target.includes('?') ? `${target}?${QUERY_STRING}` : target;
}

function headersOf(env: CgiRecord): IncomingHttpHeaders {
  const headers: IncomingHttpHeaders = {};
  for (const [variable, value] of Object.entries(env)) {
    const name = /^HTTP_(.+)|^(CONTENT_(?:TYPE|LENGTH))$/.exec(variable);
    if (name && value) headers[(name[1] ?? name[2]!).toLowerCase().replaceAll('_', '-')] = value;
  }
  return headers;
}
