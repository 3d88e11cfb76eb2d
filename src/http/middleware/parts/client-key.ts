/** What one client's requests have in common: its IPv4 address, or its IPv6 /64, within which it can move at will. */
export function networkOf(address: string): string {
  if (!address.includes(':')) return address;
  const mapped = /^::ffff:(\d+\.\d+\.\d+\.\d+)$/i.exec(address);
  if (mapped) return mapped[1]!;
  const [head = [], tail = []] = address.split('::').map((half) => (half ? half.split(':') : []));
  const groups = [...head, ...Array<string>(Math.max(0, 8 - head.length - tail.length)).fill('0'), ...tail];
  const network = groups.slice(0, 4).map((group) => group.toLowerCase().replace(/^0+(?=.)/, ''));
  return `${network.join(':')}::/64`;
}

/** A key of fixed size, which does not give away an API token that it was made from. */
export function digestOf(key: string): string {
  return process.getBuiltinModule('node:crypto').hash('sha256', key, 'base64url');
}
