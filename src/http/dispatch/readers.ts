import { converterOf, type Converter, type JsonSchema, type Problem } from '../../signature/index.js';
import type { Content } from '../message/content.js';
import { showSlashes, type Request } from '../message/index.js';
import type { Captures } from '../routing/segments.js';
import type { Capture, Placeholder } from '../routing/tokens.js';
import type { Binding } from './bindings.js';
import type { Journey } from './journey.js';

/** Gives one argument of one request. `content` is the body, if it has been read. */
export type Reader = (
  request: Request,
  captures: Captures,
  content: Content | undefined,
  problems: Problem[],
) => unknown;

/** The message of the problem that an argument is absent. */
export const MISSING = 'is required';

const TYPE_OF_KIND: Partial<Record<Placeholder['kind'], JsonSchema>> = {
  int: { type: 'integer', minimum: Number.MIN_SAFE_INTEGER, maximum: Number.MAX_SAFE_INTEGER },
  float: { type: 'number' },
  bool: { type: 'boolean' },
};

/** The type to which a placeholder converts, if it does. */
export function typeOfPlaceholder({ kind }: Placeholder): JsonSchema | undefined {
  return TYPE_OF_KIND[kind];
}

/** A capture as an action sees it. What is still a path keeps `%2F`, so that it cannot gain a segment. */
export function textOfCapture(captured: string, { kind }: Placeholder): string {
  return showSlashes(captured, kind === 'wildcard' || kind === 'rest' ? '%2F' : '/');
}

/** A value that the query, or a forward in its place, has for a name. */
export function fromQuery(request: Request, name: string): unknown {
  const given = (request.routing as Journey | undefined)?.given;
  if (given !== undefined && Object.hasOwn(given, name)) return given[name];
  return request.search === '' ? undefined : request.queryValue(name);
}

/** The converter of a binding. A parameter of no known type takes that of its placeholder. */
export function converterOfBinding({ parameter, name, slots, from }: Binding, captures: readonly Capture[]): Converter {
  const capture = parameter.rest ? undefined : captures[slots[0] ?? -1];
  const untyped = !parameter.standard && Object.keys(parameter.schema).every((key) => key === 'default');
  const schema = untyped && capture ? typeOfPlaceholder(capture.placeholder) : undefined;
  return converterOf(schema ? { ...parameter, schema } : parameter, from[0] === 'wholeBody' ? name || 'body' : name);
}

/** Reads an argument that a client supplies. Each reader does only what its own sources need. */
export function clientReader(binding: Binding, captures: readonly Capture[], converter: Converter): Reader {
  const { parameter, name, from, slots } = binding;
  const { fromText, fromJson } = converter;
  const emptyIsAbsent = parameter.optional && !converter.takesEmptyText;

  const absent: Reader = (_request, _captures, _content, problems) => {
    if (parameter.optional || parameter.rest) return parameter.fallback?.();
    problems.push({ name: name || 'body', message: MISSING });
    return undefined;
  };
  const text =
    (read: (request: Request) => unknown, otherwise: Reader): Reader =>
    (request, captured, content, problems) => {
      const value = read(request);
      const there = value !== undefined && !(emptyIsAbsent && value === '');
      return there ? fromText(value, problems) : otherwise(request, captured, content, problems);
    };

  if (from[0] === 'cookie')
    return text(({ cookies }) => (Object.hasOwn(cookies, name) ? cookies[name] : undefined), absent);
  if (from[0] === 'header') {
    const isList = parameter.schema.type === 'array';
    const read = (request: Request): unknown => {
      const value = Object.hasOwn(request.headers, name) ? request.header(name) : undefined;
      return isList ? value?.split(',').map((item) => item.trim()) : value;
    };
    return text(read, absent);
  }

  const whole = from[0] === 'wholeBody';
  const body: Reader = (request, captured, content, problems) => {
    const value = whole ? content?.value : fieldOf(content, name);
    if (value !== undefined && content!.kind === 'json') return fromJson(value, problems);
    const there = value !== undefined && !(emptyIsAbsent && value === '');
    return there ? fromText(value, problems) : absent(request, captured, content, problems);
  };
  if (whole) return body;

  const elsewhere = text((request) => fromQuery(request, name), body);
  if (slots.length === 0) return elsewhere;
  if (parameter.rest) {
    const piecesOf = (slot: number, captured: Captures): string[] => {
      const [value, { placeholder }] = [captured[slot], captures[slot]!];
      const pieces = value === undefined ? [] : placeholder.kind !== 'list' ? [value] : value ? value.split('/') : [];
      return pieces.map((piece) => textOfCapture(piece, placeholder));
    };
    return (_request, captured, _content, problems) =>
      fromText(
        slots.flatMap((slot) => piecesOf(slot, captured)),
        problems,
      );
  }
  const slot = slots[0]!;
  const { placeholder } = captures[slot]!;
  return (request, captured, content, problems) => {
    const value = captured[slot];
    if (value === undefined) return elsewhere(request, captured, content, problems);
    return fromText(textOfCapture(value, placeholder), problems);
  };
}

/** Whether a body has named fields. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function fieldOf(content: Content | undefined, name: string): unknown {
  const fields = content?.value;
  return isRecord(fields) && Object.hasOwn(fields, name) ? fields[name] : undefined;
}
