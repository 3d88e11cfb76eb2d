import type { Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { Client } from 'ldapts';
import { importPeer } from '../contracts/index.js';

/** Where a directory is, and how to talk to it. */
export interface Directory {
  readonly url: URL;
  readonly startTls: boolean;
  readonly ca: string | undefined;
  readonly timeout: number;
}

/** Loads the LDAP client. */
export const loadLdapts = (): Promise<typeof import('ldapts')> => importPeer('ldapts', 'LDAP', () => import('ldapts'));

/**
 * Runs `work` on a connection of its own. Left alone, ldapts replaces a lost connection by one with no StartTLS and
 * no bind, so the client here gets one socket and no second.
 */
export async function inSession<T>(directory: Directory, work: (client: Client) => Promise<T>): Promise<T> {
  const { url, startTls, ca, timeout } = directory;
  const { Client } = await loadLdapts();
  const net = process.getBuiltinModule('node:net');
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const secure = url.protocol === 'ldaps:';
  const port = Number(url.port || (secure ? 636 : 389));
  // Without `host`, a certificate after StartTLS would be checked against "localhost".
  const tls: ConnectionOptions = { host, ca, servername: net.isIP(host) ? undefined : host };

  let socket: Socket | undefined;
  const dial = (): Socket => {
    if (socket) throw new Error('the connection was lost');
    return (socket = secure ? process.getBuiltinModule('node:tls').connect({ ...tls, port }) : net.connect(port, host));
  };
  const client = new Client({
    url: url.href,
    timeout,
    connectTimeout: timeout,
    ...(secure ? { createSecureConnection: dial as never } : { createConnection: dial }),
  });
  try {
    if (startTls) await within(timeout, client.startTLS({ ...tls }));
    const result = await work(client);
    await within(timeout, client.unbind()).catch(() => {});
    return result;
  } finally {
    socket?.destroy();
  }
}

/** The client's own time-outs do not cover a TLS handshake. */
function within(timeout: number, step: Promise<void>): Promise<void> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer within ${timeout} ms`)), timeout);
    step.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
