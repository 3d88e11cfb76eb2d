import { readBigInt, readBoolean, readInteger, readNumber } from '../../values/index.js';
import type { JsonSchema } from '../model.js';
import { UploadedFile } from '../uploaded-file.js';
import { count, expectation, refuse, type Check } from './check.js';
import { readDay, readInstant } from './dates.js';
import { FORMATS } from './formats.js';

/** Says what is wrong with a value of the right type. */
type Rule<T> = (value: T) => string | undefined;

/** Reading digits takes more than linear time, and no identifier or amount comes near this. */
const MOST_DIGITS = 4096;

/** The check of a string, with its length, pattern and format. */
export function stringCheck(schema: JsonSchema): Check {
  const { minLength: min, maxLength: max } = schema as Record<string, number | undefined>;
  const rules: Rule<string>[] = [];
  // JSON Schema counts code points. They are counted only when the number of UTF-16 units leaves a doubt.
  if (min !== undefined) {
    const message = `must have at least ${count(min, 'character')}`;
    rules.push((text) => (text.length >= min * 2 || codePoints(text) >= min ? undefined : message));
  }
  if (max !== undefined) {
    const message = `must have at most ${count(max, 'character')}`;
    rules.push((text) => (text.length <= max || codePoints(text) <= max ? undefined : message));
  }
  if (typeof schema.pattern === 'string') {
    const pattern = new RegExp(schema.pattern, 'u');
    const message = `must match ${schema.pattern}`;
    rules.push((text) => (pattern.test(text) ? undefined : message));
  }
  const format = FORMATS.get(schema.format as string);
  if (format) rules.push((text) => (format[1](text) ? undefined : `must be ${format[0]}`));
  const rule = allOf(rules);
  if (!rule) return (value, problems) => (typeof value === 'string' ? value : refuse(problems, 'must be a string'));
  return (value, problems) => {
    const message = typeof value === 'string' ? rule(value) : 'must be a string';
    return message === undefined ? value : refuse(problems, message);
  };
}

/** The check of a number or an integer, with its bounds. */
export function numberCheck(schema: JsonSchema, text: boolean): Check {
  const whole = schema.type === 'integer';
  const wrong = expectation([schema]);
  const read = whole ? readInteger : readNumber;
  const rule = boundsOf(schema);
  return (given, problems) => {
    const value = text && typeof given === 'string' ? read(given) : given;
    if (whole ? !Number.isSafeInteger(value) : !Number.isFinite(value)) {
      const large = /^[+-]?\d{16,}$/.test(typeof given === 'string' && text ? given : '') || Number.isInteger(given);
      return refuse(problems, large ? `${wrong} small enough to be held exactly` : wrong);
    }
    const message = rule?.(value as number);
    return message === undefined ? value : refuse(problems, message);
  };
}

/** The check of a `bigint`: a string of digits, or a JSON number that cannot have been rounded. */
export function bigintCheck(schema: JsonSchema, text: boolean): Check {
  const wrong = text ? 'must be an integer' : expectation([schema]);
  const rule = boundsOf(schema);
  return (given, problems) => {
    let value: bigint | undefined;
    if (Number.isSafeInteger(given)) value = BigInt(given as number);
    else if (typeof given === 'bigint') value = given;
    else if (typeof given === 'string' && (text || given[0] !== '+')) {
      if (given.length > MOST_DIGITS) return refuse(problems, `must have at most ${MOST_DIGITS} digits`);
      value = readBigInt(given);
    }
    const message = value === undefined ? wrong : rule?.(value);
    return message === undefined ? value : refuse(problems, message);
  };
}

/** The check of a boolean. */
export function booleanCheck(text: boolean): Check {
  return (given, problems) => {
    const value = text && typeof given === 'string' ? readBoolean(given) : given;
    return typeof value === 'boolean' ? value : refuse(problems, 'must be true or false');
  };
}

/** The check of a list of allowed values. Text that is one of them stays text. */
export function literalCheck(literals: readonly unknown[], text: boolean): Check {
  const allowed = new Set(literals);
  const wrong = expectation([{ enum: literals }]);
  return (value, problems) => {
    if (allowed.has(value)) return value;
    if (text && typeof value === 'string') {
      for (const reading of [readNumber(value), readBoolean(value), value === 'null' ? null : undefined]) {
        if (allowed.has(reading)) return reading;
      }
    }
    return refuse(problems, wrong);
  };
}

/** The check of a `Date`. A day without a time is its start in UTC. */
export const dateCheck: Check = (value, problems) => {
  const time = typeof value === 'string' ? (value.length === 10 ? readDay(value) : readInstant(value)) : undefined;
  return time === undefined ? refuse(problems, expectation([{ 'x-type': 'Date' }])) : new Date(time);
};

/** The check of an `UploadedFile`, which only a multipart body can hold. */
export const fileCheck: Check = (value, problems) =>
  value instanceof UploadedFile ? value : refuse(problems, 'must be a file, sent as multipart/form-data');

function boundsOf(schema: JsonSchema): Rule<number | bigint> | undefined {
  const bounds = schema as Record<string, number | undefined>;
  const { minimum, maximum, exclusiveMinimum: above, exclusiveMaximum: below, multipleOf: step } = bounds;
  // The safe range describes the JSON numbers of an integer type, and is checked with the type.
  const implied = schema.type === 'number' ? NaN : Number.MAX_SAFE_INTEGER;
  const rules: Rule<number | bigint>[] = [];
  if (minimum !== undefined && minimum !== -implied) {
    rules.push((value) => (value >= minimum ? undefined : `must be at least ${minimum}`));
  }
  if (maximum !== undefined && maximum !== implied) {
    rules.push((value) => (value <= maximum ? undefined : `must be at most ${maximum}`));
  }
  if (above !== undefined) rules.push((value) => (value > above ? undefined : `must be more than ${above}`));
  if (below !== undefined) rules.push((value) => (value < below ? undefined : `must be less than ${below}`));
  if (step !== undefined)
    rules.push((value) => (isMultiple(value, step) ? undefined : `must be a multiple of ${step}`));
  return allOf(rules);
}

/** Decided on the decimal digits, as the client wrote them: 19.99 is a multiple of 0.01, though not in doubles. */
function isMultiple(value: number | bigint, step: number): boolean {
  if (Number.isSafeInteger(value) && Number.isSafeInteger(step)) return (value as number) % step === 0;
  const [digits, exponent] = decimalOf(value);
  const [stepDigits, stepExponent] = decimalOf(step);
  const scale = 10n ** BigInt(Math.abs(exponent - stepExponent));
  return (exponent >= stepExponent ? (digits * scale) % stepDigits : digits % (stepDigits * scale)) === 0n;
}

function decimalOf(value: number | bigint): [digits: bigint, exponent: number] {
  const [mantissa, exponent = 0] = String(value).split('e');
  const [whole, fraction = ''] = mantissa!.split('.');
  return [BigInt(whole + fraction), Number(exponent) - fraction.length];
}

function allOf<T>(rules: readonly Rule<T>[]): Rule<T> | undefined {
  return rules.length === 0 ? undefined : rules.reduce((first, next) => (value) => first(value) ?? next(value));
}

function codePoints(text: string): number {
  let total = 0;
  for (let index = 0; index < text.length; total++) index += text.codePointAt(index)! > 0xffff ? 2 : 1;
  return total;
}
