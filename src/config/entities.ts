const NAMED = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }));

/** What `&name;` stands for: one of XML's five entities, or a character that XML 1.0 allows, by its number. */
export function entity(name: string): string | undefined {
  if (!/^#(\d+|x[\da-fA-F]+)$/.test(name)) return NAMED.get(name);
  const code = Number(`0${name.slice(1)}`);
  const allowed =
    [0x9, 0xa, 0xd].includes(code) ||
    (code >= 0x20 && code <= 0xd7ff) ||
    (code >= 0xe000 && code <= 0xfffd) ||
    (code >= 0x10000 && code <= 0x10ffff);
  return allowed ? String.fromCodePoint(code) : undefined;
}

/** Replaces each entity once, in text that has been checked. */
export function decodeEntities(text: string): string {
  return text.includes('&') ? text.replace(/&([^;]*);/g, (_, name: string) => entity(name)!) : text;
}
