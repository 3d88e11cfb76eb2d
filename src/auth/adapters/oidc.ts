import { MicroError } from '../../contracts/index.js';
import type { Request } from '../../http/index.js';
import { readOptions, type OptionsOf, type WithSnakeCase } from '../../values/index.js';
import type { Account, AuthAdapter } from '../adapter.js';
import { readAttributeMap, type AttributeMap, type AttributeMapper } from '../attributes.js';
import { challengeOf, credentialsOf } from '../authorization.js';
import { accountOf, ASYMMETRIC, chooseAlgorithms, loadJose, Refusal, verifyToken, type Claims } from '../tokens.js';
import { ask, baseOf, discover, type Provider } from './oidc-provider.js';

/** The provider, and what its tokens must say: give `audience`, and `providerUrl` or `tokenValidationUrl`. */
export type OidcOptions = WithSnakeCase<{
  /** The issuer. Its keys are found by discovery. */
  providerUrl?: string;
  /** What a token's `aud` must hold: this API's name at the provider. */
  audience: readonly string[] | string;
  /** Asks the provider about each token (RFC 7662), as opaque tokens need. With `{token}` in it, by a GET. */
  tokenValidationUrl?: string;
  /** This API's credentials for `tokenValidationUrl`. */
  clientId?: string;
  clientSecret?: string;
  /** The claim that becomes the identifier. `sub` by default. */
  identityAttribute?: string;
  /** By default every algorithm that has a public key. */
  algorithms?: readonly string[] | string;
  /** How far the provider's clock may be off. Not at all by default. */
  clockTolerance?: number | string;
  /** How long to wait for the provider. 10 s by default. */
  timeout?: number | string;
  realm?: string;
  attributeMap?: AttributeMap;
}>;

const OPTIONS = {
  providerUrl: 'string',
  audience: 'list',
  tokenValidationUrl: 'string',
  clientId: 'string',
  clientSecret: 'string',
  identityAttribute: 'string',
  algorithms: 'list',
  clockTolerance: 'duration',
  timeout: 'duration',
  realm: 'string',
  attributeMap: 'unknown',
} as const;
const DEFAULTS = { audience: [] as string[], identityAttribute: 'sub', clockTolerance: 0, timeout: 10_000 };
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** Bearer tokens from an OpenID Connect provider. The provider is first contacted when a token arrives. */
export class Oidc implements AuthAdapter {
  /** @internal */
  static readonly optionTable = OPTIONS;

  readonly challenge: string;
  readonly securityScheme: Readonly<Record<string, unknown>> = { type: 'http', scheme: 'bearer' };
  readonly warning?: string;
  readonly #options: OptionsOf<typeof OPTIONS> & typeof DEFAULTS;
  readonly #algorithms: string[];
  readonly #mapper: AttributeMapper;
  #provider: Promise<Provider> | undefined;

  constructor(options: OidcOptions) {
    this.#options = { ...DEFAULTS, ...readOptions('Oidc', OPTIONS, options) };
    const { providerUrl, tokenValidationUrl, audience, algorithms, realm, attributeMap } = this.#options;
    const urls = [providerUrl, tokenValidationUrl].flatMap((url) => (url ? readUrl(url) : []));
    if (urls.length === 0) throw invalid('needs the option "providerUrl" or "tokenValidationUrl"');
    if (audience.length === 0) throw invalid('needs the option "audience", or it would take tokens meant for others');
    if (urls.some(({ protocol, hostname }) => protocol === 'http:' && !LOOPBACK.test(hostname))) {
      this.warning = 'reaches its provider without TLS: whoever is on that network can sign in as anyone';
    }
    this.challenge = challengeOf('Bearer', realm);
    this.#algorithms = chooseAlgorithms('Oidc', algorithms, ASYMMETRIC);
    this.#mapper = readAttributeMap(attributeMap);
  }

  async ready(): Promise<void> {
    if (!this.#options.tokenValidationUrl) await loadJose();
  }

  async authenticate(request: Request): Promise<Account | undefined> {
    const { tokenValidationUrl, identityAttribute } = this.#options;
    const token = credentialsOf(request, 'Bearer');
    if (token === undefined) return undefined;
    const verified = tokenValidationUrl ? this.#introspect(token, tokenValidationUrl) : this.#verify(token);
    return accountOf(request, verified, identityAttribute, this.#mapper);
  }

  async #verify(token: string): Promise<Claims> {
    const { audience, clockTolerance } = this.#options;
    const checks = { algorithms: this.#algorithms, audience, clockTolerance: clockTolerance / 1000 };
    const claims = await verifyToken(token, async (...parts) => (await this.#discover()).keyFor(...parts), checks);
    if (claims.iss !== (await this.#discover()).issuer) throw new Refusal('unexpected "iss" claim value');
    return claims;
  }

  #discover(): Promise<Provider> {
    return (this.#provider ??= discover(this.#options.providerUrl!, this.#options.timeout).catch((error: unknown) => {
      this.#provider = undefined;
      throw error;
    }));
  }

  async #introspect(token: string, url: string): Promise<Claims> {
    const { providerUrl, audience, clientId, clientSecret = '', clockTolerance, timeout } = this.#options;
    const client = clientId && btoa(`${encodeURIComponent(clientId)}:${encodeURIComponent(clientSecret)}`);
    const headers = { accept: 'application/json', ...(client && { authorization: `Basic ${client}` }) };
    const byGet = url.includes('{token}');
    // RFC 7662 answers 200 for any token, so there a 401 is about this API's own credentials. Some say 400 to a JWT.
    const claims = byGet
      ? await ask(url.replaceAll('{token}', encodeURIComponent(token)), { headers }, timeout, [400, 401, 403, 404])
      : await ask(url, { method: 'POST', headers, body: new URLSearchParams({ token }) }, timeout, [400]);

    if (!claims || (claims.active ?? byGet) !== true) throw new Refusal('the provider does not call it active');
    const { aud, iss, exp } = claims;
    if (![aud].flat().some((name) => audience.includes(name as string)))
      throw new Refusal('unexpected "aud" claim value');
    if (providerUrl && iss !== undefined && baseOf(String(iss)) !== baseOf(providerUrl)) {
      throw new Refusal('unexpected "iss" claim value');
    }
    // "active" vouches for the expiry where there is no "exp".
    if ((exp !== undefined || claims.active !== true) && !(Number(exp) * 1000 + clockTolerance > Date.now())) {
      throw new Refusal('"exp" claim timestamp check failed');
    }
    return claims;
  }
}

function readUrl(text: string): URL {
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (url && !url.username && !url.password && !url.host.includes('{')) return url;
  throw invalid('takes addresses like https://id.example.org, with no credentials in them');
}

function invalid(problem: string): MicroError {
  return new MicroError('OPTION_INVALID', `Oidc ${problem}.`);
}
