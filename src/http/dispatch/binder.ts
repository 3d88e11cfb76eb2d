import { MicroError } from '../../contracts/index.js';
import { converterOf, type Parameter, type Problem } from '../../signature/index.js';
import type { Content } from '../message/content.js';
import { HttpError, type Request } from '../message/index.js';
import { aboutRoute, type Route } from '../routing/route.js';
import type { Captures } from '../routing/segments.js';
import type { Capture } from '../routing/tokens.js';
import { leavesOf, type Binding } from './bindings.js';
import { clientReader, converterOfBinding, fromQuery, isRecord, MISSING, type Reader } from './readers.js';
import type { Service } from './services.js';

/** What a binder is made from. */
export interface BinderPlan {
  readonly route: Route;
  readonly bindings: readonly Binding[];
  readonly captures: readonly Capture[];
  readonly fixed: Readonly<Record<string, unknown>>;
  readonly serviceOf: (parameter: Parameter) => Service | undefined;
}

/** Turns a request into one action's arguments. */
export class Binder {
  /** Whether the action may not run without an identity. */
  readonly needsIdentity: boolean;
  /** Whether some argument may arrive as a promise, so that `bindLater` must be used. */
  async = false;
  private readonly readers: readonly Reader[];
  private readonly fromBody: readonly Binding[];
  private readonly spreads: boolean;
  /** Whether it has no way to a body but by its named fields. */
  private readonly fieldsOnly: boolean;

  constructor(plan: BinderPlan) {
    const leaves = leavesOf(plan.bindings);
    this.needsIdentity = leaves.some(({ parameter }) => parameter.role === 'identity' && !parameter.optional);
    this.fromBody = leaves.filter(({ from }) => from.includes('body') || from.includes('wholeBody'));
    this.fieldsOnly = leaves.every(({ from, parameter }) => from[0] !== 'wholeBody' && parameter.role !== 'request');
    this.readers = plan.bindings.map((binding) => this.readerOf(binding, plan));
    this.spreads = plan.bindings.at(-1)?.parameter.rest === true;
  }

  /** Whether an argument is left for the body to supply. If none is, the body stays unread, for `request.stream()`. */
  wantsBody(request: Request, captures: Captures): boolean {
    for (const { from, name, slots } of this.fromBody) {
      if (from[0] === 'wholeBody') return true;
      if ((slots.length === 0 || captures[slots[0]!] === undefined) && !fromQuery(request, name)) return true;
    }
    return false;
  }

  /** The arguments. They mean nothing if `problems` has grown. */
  bind(request: Request, captures: Captures, content: Content | undefined, problems: Problem[]): unknown[] {
    const { readers } = this;
    if (content !== undefined) this.checkShape(content, problems);
    const args = new Array<unknown>(readers.length);
    for (let index = 0; index < readers.length; index++) {
      args[index] = readers[index]!(request, captures, content, problems);
    }
    return this.spreads ? spread(args) : args;
  }

  /** Like `bind`, waiting for each argument in turn. */
  async bindLater(...input: Parameters<Reader>): Promise<unknown[]> {
    const args: unknown[] = [];
    const [, , content, problems] = input;
    if (content !== undefined) this.checkShape(content, problems);
    for (const read of this.readers) args.push(await read(...input));
    return this.spreads ? spread(args) : args;
  }

  private checkShape({ kind, value }: Content, problems: Problem[]): void {
    if (kind === 'json' && this.fieldsOnly && !isRecord(value))
      problems.push({ name: 'body', message: 'must be an object' });
  }

  private readerOf(binding: Binding, plan: BinderPlan): Reader {
    const { parameter, from, entries } = binding;
    if (entries)
      return this.objectReader(
        binding,
        entries.map((entry) => this.readerOf(entry, plan)),
      );
    if (from[0] === 'toolkit') return parameter.role === 'request' ? (request) => request : ({ identity }) => identity;
    if (from[0] === 'fixed') return this.fixedReader(parameter, plan);
    if (from[0] === 'service') {
      const service = plan.serviceOf(parameter);
      this.async ||= service !== undefined && service.lifetime !== 'singleton';
      return (request) => service?.get(request);
    }
    const converter = converterOfBinding(binding, plan.captures);
    this.async ||= converter.async;
    return clientReader(binding, plan.captures, converter);
  }

  /** XML gives only text, so a fixed param that is text becomes its parameter's type. */
  private fixedReader(parameter: Parameter, { fixed, route }: BinderPlan): Reader {
    let value = fixed[parameter.name];
    if (typeof value === 'string' && parameter.role === 'value' && !parameter.standard) {
      const problems: Problem[] = [];
      value = converterOf(parameter).fromText(value, problems);
      if (problems[0]) {
        const summary = `the fixed param "${problems[0].name}" ${problems[0].message}.`;
        throw new MicroError('ROUTE_PARAMETER', summary, aboutRoute(route, 'give it a value of the declared type'));
      }
    }
    return () => value;
  }

  private objectReader({ parameter, entries }: Binding, readers: readonly Reader[]): Reader {
    const assemble = (values: unknown[], own: Problem[], problems: Problem[]): unknown => {
      const empty = values.every((value) => value === undefined) && own.every(({ message }) => message === MISSING);
      if (empty && parameter.optional) return undefined;
      problems.push(...own);
      return Object.fromEntries(entries!.map((entry, index) => [entry.parameter.name, values[index]]));
    };
    return (request, captures, content, problems) => {
      const own: Problem[] = [];
      const read = (reader: Reader): unknown => reader(request, captures, content, own);
      if (!this.async) return assemble(readers.map(read), own, problems);
      return Promise.all(readers.map(async (reader) => read(reader))).then((values) => assemble(values, own, problems));
    };
  }
}

function spread(args: unknown[]): unknown[] {
  const rest = args.pop();
  return rest === undefined ? args : args.concat(rest);
}

/** The one answer to all of a request's bad arguments. */
export function badArguments(problems: Problem[], content: Content | undefined): HttpError {
  if (content?.kind === 'other' && problems.some(({ message }) => message === MISSING)) {
    return new HttpError(415, 'Send the body as JSON or as a form, and say which in Content-Type.', {
      errors: problems,
    });
  }
  const listed = problems.slice(0, 5).map(({ name, message }) => `${name} ${message}`);
  return new HttpError(400, `${listed.join('; ')}${problems.length > 5 ? '; …' : '.'}`, { errors: problems });
}
