import { MicroError, type Class } from '../contracts/index.js';
import type { StandardSchema } from './model.js';
import type { Callable } from './text.js';

/** The name of a type, or of a list of it. `integer` and `Int` are the same. */
export type TypeName =
  `${'string' | 'number' | 'integer' | 'Int' | 'boolean' | 'bigint' | 'Date' | 'UploadedFile' | 'object'}${'' | '[]'}`;

/** A type by its name, a Standard Schema, or the class of a service. */
export type DeclaredType = TypeName | StandardSchema | Class;

/** A type with more to say. Any other entry is a JSON Schema keyword, such as `minimum` or `properties`. */
export interface DeclaredParameter {
  readonly type?: DeclaredType | 'array' | 'null' | readonly string[];
  /** Where the argument comes from, if not from the path, the query or a field of the body. */
  readonly from?: 'body' | 'header' | 'cookie' | 'request' | 'identity';
  readonly optional?: boolean;
  readonly description?: string;
  readonly [keyword: string]: unknown;
}

/** What `defineSignature` and `@action` say of a function. */
export interface Declaration {
  /**
   * By name, to change some parameters and keep what is known of the others. Or as a list of all of them in order,
   * which needs nothing from the code.
   */
  readonly parameters?:
    | Readonly<Record<string, DeclaredType | DeclaredParameter>>
    | readonly (DeclaredParameter & { readonly name: string; readonly rest?: boolean })[];
  readonly returns?: Exclude<DeclaredType, Class> | DeclaredParameter;
  readonly description?: string;
  readonly deprecated?: boolean;
}

/** A decorator of methods, in the standard form and in that of `experimentalDecorators`. */
export interface ActionDecorator {
  (method: (...args: never[]) => unknown, context: ClassMethodDecoratorContext): void;
  (prototype: object, name: string | symbol, descriptor: PropertyDescriptor): void;
}

/** Declarations belong to their functions. A library with its own copy of the toolkit must not lose them. */
const shared = ((globalThis as Record<symbol, unknown>)[Symbol.for('micro-toolkit.declarations')] ??= {
  ofFunctions: new WeakMap(),
  ofMembers: new WeakMap(),
  revision: 0,
}) as {
  ofFunctions: WeakMap<object, Declaration>;
  ofMembers: WeakMap<object, Map<string, Declaration>>;
  revision: number;
};
const { ofFunctions, ofMembers } = shared;
const ENTRIES = ['parameters', 'returns', 'description', 'deprecated'];

/** Declares the signature of a method, or with `'constructor'` that of the class. It wins over the source. */
export function defineSignature(target: Class, method: string, declaration: Declaration): void;
/** Declares the signature of a function, and returns the function. */
export function defineSignature<F extends (...args: never[]) => unknown>(target: F, declaration: Declaration): F;
export function defineSignature(target: Callable, second: string | Declaration, third?: Declaration): unknown {
  if (typeof target !== 'function') throw misuse('defineSignature takes a class or a function first.');
  if (typeof second !== 'string') {
    ofFunctions.set(target, checked(second));
    return target;
  }
  if (typeof (target.prototype as Record<string, unknown> | undefined)?.[second] !== 'function') {
    throw misuse(`${target.name} has no method "${second}" to declare.`);
  }
  ofMembers.set(target, (ofMembers.get(target) ?? new Map<string, Declaration>()).set(second, checked(third)));
  return undefined;
}

/** Declares the signature of the method below it, as `defineSignature` does. */
export function action(declaration: Declaration = {}): ActionDecorator {
  checked(declaration);
  return (target: object, context: ClassMethodDecoratorContext | string | symbol) => {
    const standard = typeof context === 'object';
    if (standard ? context.kind !== 'method' || context.static || context.private : typeof target === 'function') {
      throw misuse('@action belongs on a public method that is not static.');
    }
    if (!standard) return defineSignature(target.constructor as Class, String(context), declaration);
    // A standard decorator never sees its class. The metadata object leads there even if the method is wrapped later.
    const { metadata } = context as { metadata?: object };
    if (metadata) ofMembers.set(metadata, (ofMembers.get(metadata) ?? new Map()).set(context.name, declaration));
    ofFunctions.set(target, declaration);
  };
}

/** What has been declared for a function. */
export function declarationOf(target: Callable): Declaration | undefined {
  return ofFunctions.get(target);
}

/** What has been declared for a member on this very class, whatever its parents say. */
export function memberDeclarationOf(owner: Class, name: string): Declaration | undefined {
  const key = Object.getOwnPropertySymbols(owner).find((symbol) => symbol.description === 'Symbol.metadata');
  const metadata = key && (Reflect.get(owner, key) as object);
  const method = Object.getOwnPropertyDescriptor(owner.prototype, name)?.value as object;
  return ofMembers.get(owner)?.get(name) ?? (metadata && ofMembers.get(metadata)?.get(name)) ?? ofFunctions.get(method);
}

/** Changes with every declaration, so that a signature read before it is not taken for current. */
export function declarationRevision(): number {
  return shared.revision;
}

function checked(declaration: Declaration | undefined): Declaration {
  if (typeof declaration !== 'object' || declaration === null) throw misuse('a declaration must be an object.');
  const unknown = Object.keys(declaration).find((key) => !ENTRIES.includes(key));
  if (unknown !== undefined) {
    throw misuse(`a declaration has no entry "${unknown}".`, `write { parameters: { ${unknown}: … } } for a parameter`);
  }
  shared.revision++;
  return declaration;
}

/** The error for a declaration that cannot be used. */
export function misuse(summary: string, fix?: string): MicroError {
  return new MicroError('SIGNATURE_BAD_DECLARATION', summary, { details: { fix } });
}
