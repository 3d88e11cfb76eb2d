import type { IncomingMessage } from 'node:http';
import { messageOf, MicroError } from '../../contracts/index.js';
import type { Exchange } from './exchange.js';
import libraries from './libraries.cjs';

type Trust = (address: string, hop: number) => boolean;

const compiled = new WeakMap<readonly string[], Trust>();

/** The test for `trustProxy`, or `undefined` if it trusts nobody. Throws if an entry is not an address or a range. */
export function trustOf(trustProxy: readonly string[]): Trust | undefined {
  if (trustProxy.length === 0) return undefined;
  try {
    if (!compiled.has(trustProxy)) compiled.set(trustProxy, libraries.proxyAddr().compile([...trustProxy]));
  } catch (cause) {
    throw new MicroError('HTTP_TRUST_PROXY_INVALID', `cannot read "trustProxy": ${messageOf(cause)}.`, {
      details: { fix: 'list addresses, ranges such as 10.0.0.0/8, or loopback, linklocal and uniquelocal' },
      cause,
    });
  }
  return compiled.get(trustProxy);
}

/** The nearest address on the way here that is not a trusted proxy. */
export function addressOf({ address, headers, settings }: Exchange): string {
  const trust = trustOf(settings.trustProxy);
  if (trust === undefined) return unmapped(address);
  const request = { headers, socket: { remoteAddress: address } } as IncomingMessage;
  const { isIP } = process.getBuiltinModule('node:net');
  // Some proxies add the port. Any other text is not an address, and must not pass for one.
  const hops = libraries.proxyAddr().all(request, (hop, index) => trust(withoutPort(hop), index));
  return unmapped(hops.map(withoutPort).findLast((hop) => isIP(hop)) ?? address);
}

/** The protocol that the client spoke, to us or to a trusted proxy. */
export function protocolOf({ address, headers, secure, settings }: Exchange): 'http' | 'https' {
  const forwarded = headers['x-forwarded-proto'];
  if (forwarded === undefined || !trustOf(settings.trustProxy)?.(address, 0)) return secure ? 'https' : 'http';
  return /^\s*https\s*(?:,|$)/i.test(String(forwarded)) ? 'https' : 'http';
}

function withoutPort(hop: string): string {
  return hop.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2');
}

/** A socket that listens on both IP versions gives IPv4 addresses as `::ffff:192.0.2.1`. */
function unmapped(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)/i, '');
}
