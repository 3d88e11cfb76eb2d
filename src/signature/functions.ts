import { MicroError, type Class } from '../contracts/index.js';
import { classRead } from './classes.js';
import { declarationOf } from './declared.js';
import { unwrap } from './locate/inspect.js';
import { remembering, type Read } from './memory.js';
import type { Signature } from './model.js';
import { originOf } from './origin.js';
import { covers, isWhole, overlay } from './overlay.js';
import { signatureOf } from './revive.js';
import type { SignatureRecord } from './stored/records.js';
import { isOpaque, outlineOf, textOf, type Callable } from './text.js';
import { typedFunction } from './typed.js';
import { writtenOutlineOf } from './written.js';

/** Reads a function from the best source that it has. */
export const functionRead: (target: Callable) => Read<Signature> = remembering(functionOf);

function functionOf(target: Callable): Read<Signature> {
  const declaration = declarationOf(target);
  const label = target.name || 'the function';
  if (isWhole(declaration)) return { signature: overlay({ parameters: [] }, declaration, label) };
  const { signature, untyped } =
    !isOpaque(target) && (needsNoTypes(target) || outlineOf(target))
      ? writtenFunction(target)
      : wrappedFunction(target);
  return {
    signature: overlay(signature, declaration, label),
    untyped: untyped !== undefined && !covers(declaration, signature.parameters) ? label : undefined,
  };
}

function writtenFunction(target: Callable): Read<Signature> {
  if (needsNoTypes(target)) return { signature: lazySignature(target) };
  const typed = typedFunction(target);
  if (typed) return { signature: signatureOf(typed.record, typed) };
  const origin = originOf(target);
  const mendable = origin.kind === 'plain' && origin.owner === 'application';
  return {
    signature: { parameters: writtenOutlineOf(target, origin)?.parameters ?? [] },
    untyped: mendable ? target.name : undefined,
  };
}

function wrappedFunction(wrapper: Callable): Read<Signature> {
  const wrapped = unwrap(wrapper);
  if (!wrapped) {
    if (wrapper.length === 0 && !wrapper.name.startsWith('bound ')) return { signature: { parameters: [] } };
    throw new MicroError(
      'SIGNATURE_UNREADABLE',
      `the parameters of ${wrapper.name || 'a function'} cannot be read: it shows no text.`,
      {
        details: { fix: 'wrap it in an arrow function, or list its parameters with defineSignature' },
      },
    );
  }
  const { target, receiver, boundCount } = wrapped;
  // A method is best read through its class, which applies generics and declarations.
  const owner =
    receiver instanceof Object && typeof receiver !== 'function' ? (receiver.constructor as Class) : undefined;
  const isMethod = owner && owner !== Object && (owner.prototype as Record<string, unknown>)[target.name] === target;
  const ofClass = isMethod ? classRead(owner) : undefined;
  const method = ofClass?.signature.methods.get(target.name);
  const { signature, untyped } = method ? { signature: method, untyped: ofClass!.untyped } : functionRead(target);
  if (boundCount === 0) return { signature, untyped };
  return {
    signature: {
      ...signature,
      parameters: signature.parameters.filter((one, index) => index >= boundCount || one.rest),
    },
    untyped,
  };
}

/** A function with no parameters has nothing to check. Only a document wants its types, and it can do without. */
function lazySignature(target: Callable): Signature {
  let record: Partial<SignatureRecord> | undefined;
  const read = (): Partial<SignatureRecord> => {
    try {
      return (record ??= typedFunction(target)?.record ?? {});
    } catch (error) {
      if (error instanceof MicroError) return (record = {});
      throw error;
    }
  };
  return {
    parameters: [],
    get returns() {
      return read().returns;
    },
    get description() {
      return read().description;
    },
    get deprecated() {
      return read().deprecated;
    },
  };
}

/** Whether a function has no parameters. */
export function needsNoTypes(target: Callable): boolean {
  return /^(async\s*)?(function\b)?[\s*]*[\w$]*\s*\(\s*\)/.test(textOf(target));
}
