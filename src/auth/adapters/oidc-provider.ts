import { setTimeout as sleep } from 'node:timers/promises';
import type { JWTVerifyGetKey } from 'jose';
import { messageOf, MicroError } from '../../contracts/index.js';
import { loadJose } from '../tokens.js';

/** What discovery finds. */
export interface Provider {
  readonly issuer: string;
  readonly keyFor: JWTVerifyGetKey;
}

const DISCOVERY = '/.well-known/openid-configuration';
/** Tokens that name unknown keys cause at most one request to the provider in this many milliseconds. */
const COOLDOWN = 1000;

/** A provider's address less a last slash, or less the path of its discovery document. */
export function baseOf(url: string): string {
  return (url.endsWith(DISCOVERY) ? url.slice(0, -DISCOVERY.length) : url).replace(/\/$/, '');
}

/** Reads a provider's discovery document. */
export async function discover(providerUrl: string, timeout: number): Promise<Provider> {
  const url = baseOf(providerUrl) + DISCOVERY;
  const { issuer, jwks_uri: keysUrl } = (await ask(url, {}, timeout))!;
  if (typeof issuer !== 'string' || baseOf(issuer) !== baseOf(providerUrl)) {
    throw providerFailed(url, `it calls itself ${JSON.stringify(issuer)}, which is not providerUrl`);
  }
  const protocol = typeof keysUrl === 'string' && URL.canParse(keysUrl) ? new URL(keysUrl).protocol : undefined;
  if (protocol !== 'https:' && protocol !== new URL(url).protocol)
    throw providerFailed(url, 'it has no usable jwks_uri');
  return { issuer, keyFor: await remoteKeys(String(keysUrl), timeout) };
}

async function remoteKeys(url: string, timeout: number): Promise<JWTVerifyGetKey> {
  const { createRemoteJWKSet, errors } = await loadJose();
  const keys = createRemoteJWKSet(new URL(url), { timeoutDuration: timeout, cooldownDuration: COOLDOWN });
  return async (header, token) => {
    const { coolingDown } = keys;
    try {
      return await keys(header, token).catch(async (error: unknown) => {
        if (!coolingDown || !(error instanceof errors.JWKSNoMatchingKey)) throw error;
        // The key may be newer than the list. Waiting is better than refusing a valid token.
        await sleep(COOLDOWN + 10);
        return keys(header, token);
      });
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys) throw error;
      throw providerFailed(url, reasonOf(error));
    }
  };
}

/** The JSON object that the provider answers with, or nothing for a status among `refusals`. */
export async function ask(
  url: string,
  init: RequestInit,
  timeout: number,
  refusals: readonly number[] = [],
): Promise<Record<string, unknown> | undefined> {
  try {
    // A redirect would carry the token to wherever it points.
    const response = await fetch(url, { ...init, redirect: 'manual', signal: AbortSignal.timeout(timeout) });
    if (response.status !== 200) {
      await response.body?.cancel();
      if (refusals.includes(response.status)) return undefined;
      throw new Error(`it answered ${response.status}`);
    }
    const answer: unknown = await response.json().catch(() => undefined);
    if (typeof answer !== 'object' || answer === null) throw new Error('its answer is no JSON object');
    return answer as Record<string, unknown>;
  } catch (error) {
    // The path and the query may hold the token.
    throw providerFailed(url.endsWith(DISCOVERY) ? url : new URL(url).origin, reasonOf(error));
  }
}

function reasonOf(error: unknown): string {
  const cause = (error as Error).cause ?? error;
  return messageOf(cause instanceof AggregateError ? cause.errors[0] : cause);
}

function providerFailed(at: string, reason: string): MicroError {
  return new MicroError('AUTH_PROVIDER_FAILED', `cannot use the OpenID provider: ${reason}.`, { details: { at } });
}
