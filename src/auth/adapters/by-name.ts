import { BasicLdap } from './basic-ldap.js';
import { Basic } from './basic.js';
import { Jwt } from './jwt.js';
import { None } from './none.js';
import { Oidc } from './oidc.js';

/** The included adapters, by the names that XML gives them. */
export const AUTH_ADAPTERS = { basic: Basic, basicLdap: BasicLdap, jwt: Jwt, none: None, oidc: Oidc };
