import { MicroError, type LogLevel } from '../../contracts/index.js';
import { readOptions, suggest, type WithSnakeCase } from '../../values/index.js';
import type { AdapterInterface, FormatOptions, LogRecord } from '../adapter.js';
import { FORMAT_TABLE, formatterOf, type Formatter } from '../formats/formatter.js';
import { isoTime } from '../formats/json.js';
import { readLevel, severityOf } from '../levels.js';
import { Connection } from '../outlets/connection.js';
import { local, tcp, udp } from '../outlets/links.js';

const TABLE = {
  ...FORMAT_TABLE,
  protocol: ['udp', 'tcp', 'local'],
  host: 'string',
  port: 'integer',
  socket: 'string',
  ident: 'string',
  facility: 'unknown',
  maxSize: 'bytes',
} as const;

const FACILITIES = [
  ...'kern user mail daemon auth syslog lpr news uucp cron authpriv ftp ntp audit alert clock'.split(' '),
  ...Array.from({ length: 8 }, (_, index) => `local${index}`),
];

/** The options of `Syslog`. */
export type SyslogOptions = WithSnakeCase<
  FormatOptions & {
    /** `udp` when a host or a port is given, else `local`. */
    protocol?: 'udp' | 'tcp' | 'local';
    host?: string;
    port?: number | string;
    /** The local daemon's socket, `/dev/log` by default. */
    socket?: string;
    /** The program's name in the log, `node` by default. */
    ident?: string;
    /** A name such as `local0`, or its number from 0 to 23. `user` by default. */
    facility?: string | number;
    /** Longer messages are cut. 8,000 bytes by default. */
    maxSize?: number | string;
  }
>;

/** Sends to a syslog daemon: by RFC 5424 over UDP or TCP, or to the local one. It connects on the first record. */
export class Syslog implements AdapterInterface {
  /** @internal */
  static readonly optionTable = TABLE;

  readonly level: LogLevel;
  readonly redact: readonly string[] | undefined;
  readonly #format: Formatter;
  readonly #facility: number;
  readonly #maxSize: number;
  /** The header's fields after the time. The local daemon's header is not ours to write. */
  readonly #origin: string | undefined;
  readonly #connection: Connection;

  constructor(given?: SyslogOptions) {
    const options = readOptions('Syslog', TABLE, given);
    const { host = '127.0.0.1', port = 514, socket = '/dev/log', ident = 'node', maxSize = 8000 } = options;
    const remote = options.host !== undefined || options.port !== undefined;
    const protocol = options.protocol ?? (remote ? 'udp' : 'local');
    if (protocol === 'local' ? remote : options.socket !== undefined)
      refuse('takes a socket, or a host and a port, but not both');
    if (!host || !socket) refuse('needs a host or a socket that is not empty');
    if (port < 1 || port > 65_535) refuse('needs a port from 1 to 65535');
    if (!/^[!-~]{1,48}$/.test(ident)) refuse('needs an ident of 1 to 48 ASCII characters, with no space');
    if (maxSize < 480 || (protocol === 'udp' && maxSize > 65_000))
      refuse('needs a maxSize from 480 bytes, and for UDP up to 65000');

    this.level = readLevel(options.level ?? 'info');
    this.redact = options.redact;
    this.#format = formatterOf(options);
    this.#facility = readFacility(String(options.facility ?? 'user'));
    this.#maxSize = maxSize;
    if (protocol === 'local') {
      this.#connection = new Connection(`syslog at ${socket}`, local(socket, ident, maxSize));
    } else {
      const machine =
        process
          .getBuiltinModule('node:os')
          .hostname()
          .replace(/[^!-~]/g, '') || '-';
      this.#origin = `${machine} ${ident} ${process.pid} - -`;
      this.#connection = new Connection(`syslog at ${protocol}://${host}:${port}`, { tcp, udp }[protocol](host, port));
    }
  }

  log(record: LogRecord): void {
    const priority = `<${this.#facility * 8 + severityOf(record.level)!}>`;
    const header = this.#origin === undefined ? priority : `${priority}1 ${isoTime(record.time)} ${this.#origin} `;
    this.#connection.send(cut(Buffer.from(header + this.#format(record, false).slice(0, -1)), this.#maxSize));
  }

  flush(): Promise<void> {
    return this.#connection.flush();
  }

  close(): Promise<void> {
    return this.#connection.close();
  }
}

/** A daemon may split a long message in two, and so make a record of the text that a user put in it. */
function cut(frame: Buffer, size: number): Buffer {
  if (frame.length <= size) return frame;
  while ((frame[size]! & 0xc0) === 0x80) size--;
  return Buffer.from(frame.subarray(0, size));
}

function readFacility(given: string): number {
  const name = given.toLowerCase().replace(/^log_/, '');
  const facility = FACILITIES.findIndex((known, number) => known === name || String(number) === name);
  return facility >= 0 ? facility : refuse(`has no facility "${given}"`, suggest(name, FACILITIES));
}

function refuse(problem: string, fix?: string): never {
  throw new MicroError('LOG_BAD_OPTION', `Syslog ${problem}.`, { details: { fix } });
}
