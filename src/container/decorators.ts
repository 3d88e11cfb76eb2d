import type * as Inversify from 'inversify';
import type { Class, ServiceId } from '../contracts/index.js';
import { inversifyNow } from './inversify.js';

/** inversify's `inject`: names the service for a parameter or property. */
export const inject: typeof Inversify.inject = (id) => inversifyNow().inject(id);

/** inversify's `injectable`. This container does not need it, and honours its scope. */
export const injectable: typeof Inversify.injectable = (scope) => inversifyNow().injectable(scope);

/** What inversify's decorators say of one parameter or property. */
export interface Injection {
  /** 0 for `@multiInject`, 1 for `@inject`, 2 for `@unmanaged`. */
  readonly kind: number;
  readonly value?: ServiceId | { unwrap(): ServiceId };
  readonly name?: string | number | symbol;
  readonly tags?: ReadonlyMap<string | number | symbol, unknown>;
  readonly optional?: boolean;
  readonly chained?: boolean;
  readonly isFromTypescriptParamType?: boolean;
}

/** What inversify's decorators say of a class. */
export interface Decorations {
  readonly constructorArguments: readonly (Injection | undefined)[];
  readonly properties: ReadonlyMap<string | symbol, Injection>;
  readonly lifecycle: Record<'postConstructMethodNames' | 'preDestroyMethodNames', ReadonlySet<string | symbol>>;
  readonly scope: 'Singleton' | 'Transient' | 'Request' | undefined;
}

/** Where reflect-metadata is not loaded, nothing can have been decorated. */
export function decorationsOf(type: Class): Decorations | undefined {
  const { getOwnMetadata } = Reflect as { getOwnMetadata?(key: string, target: object): Decorations | undefined };
  return getOwnMetadata?.('@inversifyjs/core/classMetadataReflectKey', type);
}

export function idOf({ value }: Injection): ServiceId | undefined {
  return typeof value === 'object' ? value.unwrap() : value;
}
