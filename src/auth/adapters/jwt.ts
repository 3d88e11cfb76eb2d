import { MicroError } from '../../contracts/index.js';
import type { Request } from '../../http/index.js';
import { readOptions, type OptionsOf, type WithSnakeCase } from '../../values/index.js';
import type { Account, AuthAdapter } from '../adapter.js';
import { readAttributeMap, type AttributeMap, type AttributeMapper } from '../attributes.js';
import { challengeOf, credentialsOf } from '../authorization.js';
import { accountOf, loadJose, Refusal, verifyToken, type Claims } from '../tokens.js';
import { keysOfKey, keysOfSecret, type Keys } from './jwt-keys.js';

type Secret = string | Uint8Array;

/** How tokens are checked and signed: give `secret` or `key`. */
export type JwtOptions = WithSnakeCase<{
  /** At least 32 bytes, or a function that fetches them on first use. */
  secret?: Secret | (() => Secret | Promise<Secret>);
  /** PEM text, a JWK or a `KeyObject`. A public key checks tokens, and a private one also signs. */
  key?: string | object;
  /** By default HS256 for a secret, and for a key those of its kind. */
  algorithms?: readonly string[] | string;
  /** The word before the token in the Authorization header. `Bearer` by default. */
  scheme?: string;
  issuer?: string;
  /** Without it, a token that names an audience is refused. */
  audience?: readonly string[] | string;
  /** The claim that becomes the identifier. `sub` by default. */
  identityAttribute?: string;
  /** How long a token from `sign` lasts. An hour by default. */
  lifetime?: number | string;
  /** How far the signer's clock may be off. Not at all by default. */
  clockTolerance?: number | string;
  realm?: string;
  attributeMap?: AttributeMap;
}>;

const OPTIONS = {
  secret: 'unknown',
  key: 'unknown',
  algorithms: 'list',
  scheme: 'string',
  issuer: 'string',
  audience: 'list',
  identityAttribute: 'string',
  lifetime: 'duration',
  clockTolerance: 'duration',
  realm: 'string',
  attributeMap: 'unknown',
} as const;

/** JSON Web Tokens that are signed with a secret or key of your own. */
export class Jwt implements AuthAdapter {
  /** @internal */
  static readonly optionTable = OPTIONS;

  readonly challenge: string;
  readonly securityScheme: Readonly<Record<string, unknown>>;
  readonly #options: OptionsOf<typeof OPTIONS> & { scheme: string; identityAttribute: string };
  readonly #mapper: AttributeMapper;
  #keys: Keys | Promise<Keys> | undefined;

  constructor(options: JwtOptions) {
    this.#options = { scheme: 'Bearer', identityAttribute: 'sub', ...readOptions('Jwt', OPTIONS, options) };
    const { secret, key, algorithms, scheme, issuer, audience, realm, attributeMap } = this.#options;
    if ((secret === undefined) === (key === undefined)) {
      throw new MicroError('OPTION_INVALID', 'Jwt needs one of the options "secret" and "key".');
    }
    if (issuer === '' || audience?.length === 0) {
      throw new MicroError('OPTION_INVALID', 'the options "issuer" and "audience" of Jwt may not be empty.');
    }
    if (key !== undefined) this.#keys = keysOfKey(key, algorithms);
    else if (typeof secret !== 'function') this.#keys = keysOfSecret(secret, algorithms);
    this.#mapper = readAttributeMap(attributeMap);
    this.challenge = challengeOf(scheme, realm);
    this.securityScheme = /^bearer$/i.test(scheme)
      ? { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' }
      : {
          type: 'apiKey',
          in: 'header',
          name: 'Authorization',
          description: `Write \`${scheme}\`, a space and the token.`,
        };
  }

  async ready(): Promise<void> {
    await loadJose();
  }

  async authenticate(request: Request): Promise<Account | undefined> {
    const { scheme, identityAttribute } = this.#options;
    const token = credentialsOf(request, scheme);
    return token === undefined ? undefined : accountOf(request, this.#verify(token), identityAttribute, this.#mapper);
  }

  /** Makes a token that this adapter accepts as `identifier`, with `claims` as its attributes. */
  async sign(identifier: string, claims: Readonly<Record<string, unknown>> = {}): Promise<string> {
    const { issuer: iss, audience, identityAttribute, lifetime = 3_600_000 } = this.#options;
    const [{ SignJWT }, { signing, algorithms }] = await Promise.all([loadJose(), this.#loadKeys()]);
    if (!signing) throw new MicroError('AUTH_CANNOT_SIGN', 'Jwt has a public key, which cannot sign a token.');
    const iat = Math.floor(Date.now() / 1000);
    const exp = iat + Math.ceil(lifetime / 1000);
    const aud = audience?.length === 1 ? audience[0] : audience;
    return new SignJWT({ iss, aud, iat, exp, ...claims, [identityAttribute]: identifier })
      .setProtectedHeader({ alg: algorithms[0]!, typ: 'JWT' })
      .sign(signing);
  }

  async #verify(token: string): Promise<Claims> {
    const { issuer, audience, clockTolerance = 0 } = this.#options;
    const { verifying, algorithms } = await this.#loadKeys();
    const checks = { algorithms, issuer, audience, clockTolerance: clockTolerance / 1000 };
    const claims = await verifyToken(token, () => verifying, checks);
    if (!audience && claims.aud !== undefined) throw new Refusal('it names an audience, and the adapter has none');
    return claims;
  }

  #loadKeys(): Keys | Promise<Keys> {
    const { secret, algorithms } = this.#options;
    return (this.#keys ??= Promise.resolve()
      .then(secret as () => unknown)
      .then((fetched) => keysOfSecret(fetched, algorithms))
      .catch((error: unknown) => {
        this.#keys = undefined;
        throw error;
      }));
  }
}
