import { messageOf } from '../../contracts/index.js';
import { UTF16_ADVICE } from './charset.js';
import { HttpError } from './errors.js';
import { isHarmlessJson } from './json-screen.js';

/** Parses a client's JSON. It is refused if nested too deeply, and `__proto__` keys are dropped. */
export function parseJson(text: string, depth: number): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    const advice = text.includes('\0') ? ` ${UTF16_ADVICE}` : '';
    throw new HttpError(400, `The body is not valid JSON: ${messageOf(error)}.${advice}`);
  }
  if (!isHarmlessJson(text, depth) && !tame(value, depth)) {
    throw new HttpError(400, `The body is nested more than ${depth} levels deep.`);
  }
  return value;
}

/** Drops the keys that `Object.assign` would turn into a prototype. False if `value` is more than `depth` deep. */
export function tame(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return true;
  if (depth === 0) return false;
  if (Object.hasOwn(value, '__proto__')) Reflect.deleteProperty(value, '__proto__');
  for (const item of Array.isArray(value) ? value : Object.values(value)) if (!tame(item, depth - 1)) return false;
  return true;
}
