const DATE = /^(\d{4})-(\d\d)-(\d\d)$/;
const TIME = /^(\d\d):(\d\d):(\d\d)(?:\.(\d+))?(?:z|([+-])(\d\d)(?::?(\d\d))?)$/i;
const MINUTES_A_DAY = 24 * 60;

/** The start, in UTC, of a day of the calendar. `Date.parse` would take 30 February for a day in March. */
export function readDay(text: string): number | undefined {
  const match = DATE.exec(text);
  if (!match) return undefined;
  const month = Number(match[2]) - 1;
  const date = new Date(0);
  date.setUTCFullYear(Number(match[1]), month, Number(match[3]));
  return date.getUTCMonth() === month ? date.getTime() : undefined;
}

/** A time of day with its zone, as milliseconds from midnight UTC. A leap second counts as the second after it. */
export function readTime(text: string): number | undefined {
  const match = TIME.exec(text);
  if (!match) return undefined;
  const part = (index: number): number => Number(match[index] ?? 0);
  if (part(1) > 23 || part(2) > 59 || part(3) > 60 || part(6) > 23 || part(7) > 59) return undefined;
  const minutes = part(1) * 60 + part(2) - (match[5] === '-' ? -1 : 1) * (part(6) * 60 + part(7));
  if (part(3) === 60 && (minutes + 1) % MINUTES_A_DAY !== 0) return undefined;
  return (minutes * 60 + part(3)) * 1000 + Number((match[4] ?? '').slice(0, 3).padEnd(3, '0'));
}

/** An RFC 3339 date and time, as milliseconds since 1970. */
export function readInstant(text: string): number | undefined {
  if (text[10] !== 'T' && text[10] !== 't' && text[10] !== ' ') return undefined;
  const day = readDay(text.slice(0, 10));
  const time = readTime(text.slice(11));
  return day === undefined || time === undefined ? undefined : day + time;
}
