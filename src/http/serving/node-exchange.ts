import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, ServerHttp2Stream } from 'node:http2';
import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { Exchange, type NextChunk, type RawRequest } from '../message/exchange.js';
import { indexOfHeader, type HeaderList } from '../message/headers.js';
import type { Settings } from '../pipeline.js';
import { linger } from './linger.js';
import { pump } from './pump.js';
import type { Site } from './site.js';

const HTTP1_ONLY = ['connection', 'keep-alive', 'proxy-connection', 'upgrade'];

/** Node says nothing to a pipelined request whose connection closes before its turn. */
const queued = new WeakMap<Socket, Set<() => void>>();

/** An exchange on a Node server, in HTTP/1 or through the compatibility API of HTTP/2. */
export class NodeExchange extends Exchange {
  declare private readonly req: IncomingMessage;
  declare private readonly res: ServerResponse;
  declare private readonly site: Site;

  constructor(settings: Settings, site: Site, req: IncomingMessage, res: ServerResponse) {
    super(settings, req.method!, req.url ?? '', req.headers);
    this.req = req;
    this.res = res;
    this.site = site;
  }

  get raw(): RawRequest {
    return { req: this.req, res: this.res };
  }

  get address(): string {
    return this.req.socket?.remoteAddress ?? '';
  }

  get secure(): boolean {
    return (this.req.socket as TLSSocket | null)?.encrypted === true;
  }

  get hasBody(): boolean {
    const length = this.headers['content-length'];
    if (length !== undefined) return length !== '0';
    return this.http2 ? !this.http2.endAfterHeaders : this.headers['transfer-encoding'] !== undefined;
  }

  private get http2(): ServerHttp2Stream | undefined {
    return this.req.httpVersionMajor === 2 ? (this.req as unknown as Http2ServerRequest).stream : undefined;
  }

  source(): IncomingMessage {
    return this.req;
  }

  send(code: number, headers: HeaderList, body: string | Uint8Array | undefined, size: number): void {
    const { res } = this;
    const abandons = this.abandonsBody();
    if (!this.writeHead(code, headers, abandons)) return;
    // Node joins a string to the headers and encodes both alike, which is right for both only if it is ASCII.
    const content = typeof body === 'string' && body.length !== size && headers.length > 4 ? Buffer.from(body) : body;
    if (abandons) linger(this.req, res, content, this.http2);
    else if (typeof content === 'string') this.endWithText(content, content.length === size ? 'latin1' : 'utf8');
    else res.end(content);
  }

  stream(code: number, headers: HeaderList, next: NextChunk): void {
    const { req, res } = this;
    if (this.ended || !this.writeHead(code, headers, !this.opened && this.abandonsBody())) {
      next().catch(() => {});
      return;
    }
    res.flushHeaders();
    pump(next, res, this).then(
      () => {
        res.end();
        // What the action left unread would block the connection's next request.
        if (this.opened) req.resume();
      },
      () => this.cut(),
    );
  }

  protected watch(): void {
    const { res } = this;
    const { socket } = this.req;
    const end = (): void => this.end(res.writableEnded);
    if (this.http2 ? this.http2.destroyed : res.closed || socket.destroyed) return end();
    res.on('close', end);
    if (this.http2 || res.socket) return;
    if (!queued.has(socket)) {
      queued.set(socket, new Set());
      socket.once('close', () => queued.get(socket)!.forEach((listener) => listener()));
    }
    queued.get(socket)!.add(end);
    res.on('close', () => queued.get(socket)!.delete(end));
  }

  /**
   * `end(text)` queues an empty chunk behind the text, which sends both down Node's slower path for several buffers.
   * Middleware that has wrapped `end`, as sessions do, must still see it before the client has the answer.
   */
  private endWithText(text: string, encoding: BufferEncoding): void {
    const { res } = this;
    const socket = this.http2 ? null : res.socket;
    if (!socket || Object.hasOwn(res, 'end')) return void res.end(text, encoding);
    // Corked here, so that write() need not schedule a tick to uncork it.
    socket.cork();
    res.write(text, encoding);
    socket.uncork();
    res.end();
  }

  /** Whether the rest of the body is not worth receiving. Node drains a small one, which keeps the connection. */
  private abandonsBody(): boolean {
    if (!this.hasBody || this.req.complete) return false;
    return this.opened || !(Number(this.headers['content-length']) <= this.settings.limits.body);
  }

  /** False if something else has begun to answer on the raw response. */
  private writeHead(code: number, headers: HeaderList, isLast: boolean): boolean {
    const { res } = this;
    if (res.headersSent) return false;
    // Cookies and Vary that Express middleware has set on the raw response must not be replaced.
    for (let index = 0; index < headers.length; index += 2) {
      const name = headers[index];
      const present = name === 'set-cookie' || name === 'vary' ? res.getHeader(name) : undefined;
      if (present !== undefined) headers[index + 1] = [present, headers[index + 1]!].flat().map(String);
    }
    if (this.http2) {
      for (const name of HTTP1_ONLY) remove(headers, name);
      // HTTP/2 refuses a list for a header that it knows to have one value, and checks only once it is too late.
      for (let index = 1; index < headers.length; index += 2) {
        if (headers[index - 1] !== 'set-cookie') headers[index] = [headers[index]!].flat().join(', ');
      }
    } else if (isLast || this.site.closing) {
      remove(headers, 'connection');
      headers.push('connection', 'close');
    }
    res.writeHead(code, headers);
    return true;
  }

  /** Breaks off an answer, after what has been written so far, in a way that no client takes for its end. */
  private cut(): void {
    if (this.http2) return void this.http2.destroy(new Error('The answer failed.'));
    setImmediate(() => {
      try {
        // In HTTP/1.0, which nginx speaks by default, a plain close is how a whole answer ends.
        if (this.req.httpVersion === '1.0') this.res.socket?.resetAndDestroy();
      } catch {
        // Only a TCP socket can be reset.
      }
      this.res.destroy();
    });
  }
}

function remove(headers: HeaderList, name: string): void {
  const index = indexOfHeader(headers, name);
  if (index >= 0) headers.splice(index, 2);
}
