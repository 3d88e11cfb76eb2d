import { MicroError } from '../../contracts/index.js';

/** A value as JSON, with each `bigint` as a decimal string. */
export function toJson(value: unknown, indent?: number): string {
  let text: string | undefined;
  try {
    text = JSON.stringify(value, undefined, indent);
  } catch {
    // A replacer makes every value several times slower, so only those that need one get it.
    text = JSON.stringify(value, (_, item: unknown) => (typeof item === 'bigint' ? String(item) : item), indent);
  }
  if (text !== undefined) return text;
  throw new MicroError('HTTP_BODY_UNSENDABLE', `a value of type ${typeof value} cannot be sent as JSON.`);
}
