import { MicroError } from '../../contracts/index.js';
import { Ldap, type LdapOptions } from '../../db/index.js';
import type { Request } from '../../http/index.js';
import { readOptions, type WithSnakeCase } from '../../values/index.js';
import type { Account, AuthAdapter } from '../adapter.js';
import { readAttributeMap, type AttributeMap, type AttributeMapper } from '../attributes.js';
import { basicCredentialsOf, challengeOf } from '../authorization.js';

/** The directory, and how to find an account in it. */
export type BasicLdapOptions = LdapOptions &
  WithSnakeCase<{
    /** Finds the account. Each `%s` stands for the name, escaped. `(uid=%s)` by default. */
    accountFilter?: string;
    /** The attribute that becomes the identifier, or `dn`. `uid` by default. */
    identityAttribute?: string;
    realm?: string;
    /** Without it, an identity has no attributes. */
    attributeMap?: AttributeMap;
  }>;

const OPTIONS = {
  ...Ldap.optionTable,
  accountFilter: 'string',
  identityAttribute: 'string',
  realm: 'string',
  attributeMap: 'unknown',
} as const;

/** HTTP Basic authentication against an LDAP directory: it searches for the account, then binds as it. */
export class BasicLdap implements AuthAdapter {
  /** @internal */
  static readonly optionTable = OPTIONS;

  readonly challenge: string;
  readonly securityScheme: Readonly<Record<string, unknown>> = { type: 'http', scheme: 'basic' };
  readonly #ldap: Ldap;
  readonly #filter: string;
  readonly #identityAttribute: string;
  readonly #mapper: AttributeMapper;
  readonly #nobody: string;

  constructor(options: BasicLdapOptions) {
    const given = readOptions('BasicLdap', OPTIONS, options);
    const { accountFilter = '(uid=%s)', identityAttribute = 'uid', realm, attributeMap = {}, ...directory } = given;
    if (!accountFilter.includes('%s')) {
      throw new MicroError('OPTION_INVALID', 'the option "accountFilter" of BasicLdap must hold %s, for the name.');
    }
    this.challenge = challengeOf('Basic', realm);
    this.#ldap = new Ldap(directory as LdapOptions);
    this.#filter = accountFilter;
    this.#identityAttribute = identityAttribute;
    this.#mapper = readAttributeMap(attributeMap, findInAnyCase);
    this.#nobody = ['cn=no such account', directory.basedn].filter(Boolean).join(',');
  }

  ready(): Promise<void> {
    return Ldap.checkFilter(this.#filterFor('name'));
  }

  async authenticate(request: Request): Promise<Account | undefined> {
    const credentials = basicCredentialsOf(request);
    if (!credentials) return undefined;
    const wanted = [this.#identityAttribute, ...this.#mapper.sources];
    const entries = await this.#ldap.search(this.#filterFor(credentials.name), { attributes: wanted });
    const entry = entries.length === 1 ? entries[0] : undefined;
    if (entries.length > 1) {
      const context = { category: 'auth', entries: entries.slice(0, 5).map(({ dn }) => dn) };
      request.logger.warning('Refused a name that the account filter finds more than once', context);
    }
    // An unknown name costs a bind too, so that the time taken does not tell which names exist.
    const verified = await this.#ldap.verify(entry?.dn ?? this.#nobody, entry ? credentials.password : 'none');
    if (!entry || !verified) return undefined;

    const attributes = { ...entry.attributes, dn: [entry.dn] };
    // The directory's spelling, not the caller's: "ANN" and "ann " find the same account.
    const [identifier] = findInAnyCase(attributes, this.#identityAttribute) ?? [];
    if (typeof identifier !== 'string') {
      throw new MicroError('AUTH_ATTRIBUTE_INVALID', `"${entry.dn}" has no "${this.#identityAttribute}" as text.`, {
        details: { fix: 'set identityAttribute to an attribute that every account has' },
      });
    }
    return { identifier, attributes: this.#mapper.apply(attributes) };
  }

  close(): Promise<void> {
    return this.#ldap.close();
  }

  #filterFor(name: string): string {
    return this.#filter.replaceAll('%s', () => Ldap.escape(name));
  }
}

function findInAnyCase(attributes: Readonly<Record<string, unknown>>, name: string): unknown[] | undefined {
  return Object.entries(attributes).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1] as unknown[];
}
