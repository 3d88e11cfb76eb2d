import type { Request } from '../http/index.js';

/** Whom an adapter has recognised. */
export interface Account {
  readonly identifier: string;
  readonly attributes?: Readonly<Record<string, unknown>>;
}

/** One way to sign in. Only `authenticate` is required. */
export interface AuthAdapter {
  /** Gives the caller's account, or nothing if the credentials are absent or wrong. Throws if it cannot tell. */
  authenticate(request: Request): Account | undefined | Promise<Account | undefined>;
  /** Its `WWW-Authenticate` value. */
  readonly challenge?: string;
  /** Its OpenAPI Security Scheme Object. */
  readonly securityScheme?: Readonly<Record<string, unknown>>;
  /** Logged once, when the adapter is added. */
  readonly warning?: string;
  /** Loads and checks what it needs, before the first request. */
  ready?(): Promise<void>;
  close?(): Promise<void>;
}
