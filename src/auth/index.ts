export type { Identity } from '../contracts/index.js';
export type { Account, AuthAdapter } from './adapter.js';
export { BasicLdap, type BasicLdapOptions } from './adapters/basic-ldap.js';
export { Basic, type BasicOptions } from './adapters/basic.js';
/** @internal */
export { AUTH_ADAPTERS } from './adapters/by-name.js';
export { Jwt, type JwtOptions } from './adapters/jwt.js';
export { None, type NoneOptions } from './adapters/none.js';
export { Oidc, type OidcOptions } from './adapters/oidc.js';
export type { AttributeMap } from './attributes.js';
export { Auth, type AuthOptions } from './auth.js';
export { hashPassword, verifyPassword } from './passwords.js';
