import type { JWTVerifyGetKey, JWTVerifyOptions } from 'jose';
import { importPeer, MicroError } from '../contracts/index.js';
import type { Request } from '../http/index.js';
import type { Account } from './adapter.js';
import { findAttribute, type AttributeMapper } from './attributes.js';

/** What a token says. */
export type Claims = Readonly<Record<string, unknown>>;

/** Why a token is not valid. It never holds the token. */
export class Refusal extends Error {}

/** The algorithms whose keys are public. */
export const ASYMMETRIC = [
  ...['RS', 'PS', 'ES'].flatMap((family) => [`${family}256`, `${family}384`, `${family}512`]),
  ...['EdDSA', 'Ed25519'],
];

let jose: typeof import('jose') | undefined;

/** Loads the JOSE library. */
export async function loadJose(): Promise<typeof import('jose')> {
  return (jose ??= await importPeer('jose', 'A token adapter', () => import('jose')));
}

/** Checks an option `algorithms` against those that the key can serve. */
export function chooseAlgorithms(owner: string, given: string[] | undefined, possible: string[]): string[] {
  if (given === undefined) return possible;
  if (given.length > 0 && given.every((algorithm) => possible.includes(algorithm))) return given;
  throw new MicroError('OPTION_INVALID', `the "algorithms" of ${owner} must be among: ${possible.join(', ')}.`);
}

/** The claims of a signed token that has an expiry. Any fault of the token's is a `Refusal`. */
export async function verifyToken(token: string, key: JWTVerifyGetKey, options: JWTVerifyOptions): Promise<Claims> {
  const { jwtVerify, errors } = await loadJose();
  try {
    return (await jwtVerify(token, key, { ...options, requiredClaims: ['exp'] })).payload;
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) {
      throw error instanceof errors.JOSEError ? new Refusal(error.message) : error;
    }
    // A token that names no key, from a provider that has several.
    let last: unknown = new Refusal(error.message);
    for await (const candidate of error) {
      try {
        return await verifyToken(token, () => candidate, options);
      } catch (refusal) {
        last = refusal;
      }
    }
    throw last;
  }
}

/** The account behind a token's claims. A refusal is logged with its reason, which the client is not told. */
export async function accountOf(
  request: Request,
  verified: Promise<Claims>,
  identityAttribute: string,
  mapper: AttributeMapper,
): Promise<Account | undefined> {
  try {
    const claims = await verified;
    const identifier = findAttribute(claims, identityAttribute);
    if (!(typeof identifier === 'string' && identifier !== '') && !Number.isSafeInteger(identifier)) {
      throw new Refusal(`missing "${identityAttribute}" claim`);
    }
    return { identifier: String(identifier), attributes: mapper.apply(claims) };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    request.logger.debug('Refused a token: {reason}', { category: 'auth', reason: error.message });
    return undefined;
  }
}
