import { expect } from 'chai';
import { setImmediate } from 'node:timers/promises';
import { inspect } from 'node:util';
import { Ldap } from 'micro-toolkit/db';
import { startSlapd } from './servers.js';
import { failure } from './suite.js';

describe('Ldap, against slapd', () => {
  let slapd, ldap;
  before(async () => {
    slapd = await startSlapd();
    ldap = new Ldap(slapd.options);
  });
  after(() => slapd?.stop());

  it('gives every attribute as a list, and bytes as bytes', async () => {
    const attributes = ['uid', 'memberOf', 'jpegPhoto', 'sn', 'title'];
    expect(await ldap.search('(uid=ann)', { attributes, binary: ['sn'] })).to.deep.equal([
      {
        dn: 'uid=ann,dc=test',
        attributes: {
          uid: ['ann'],
          sn: [Buffer.from('ann')],
          jpegPhoto: [Buffer.from([255, 216, 255, 0])],
          memberOf: ['cn=staff,dc=test'],
        },
      },
    ]);
  });

  it("pages past the server's size limit, for many callers at once", async () => {
    const search = () => ldap.search('(cn=*)', { base: 'ou=many,dc=test', scope: 'one', pageSize: 7 });
    const results = await Promise.all(Array.from({ length: 50 }, search));
    expect(results.map((entries) => new Set(entries.map(({ dn }) => dn)).size)).to.deep.equal(Array(50).fill(30));
  });

  it('finds text that is full of filter syntax', async () => {
    const entries = await ldap.search(`(uid=${Ldap.escape('zoë (*) \\ $&')})`);
    expect(entries.map(({ dn }) => dn)).to.deep.equal(['cn=odd,dc=test']);
  });

  it('verifies a password, and never an empty one', async () => {
    expect(await ldap.verify('uid=ann,dc=test', 'ann-pass:1')).to.equal(true);
    for (const [dn, password] of [
      ['uid=ann,dc=test', 'wrong'],
      ['uid=ann,dc=test', ''],
      ['uid=ann,dc=test', undefined],
      ['uid=nobody,dc=test', 'x'],
      ['=,=', 'x'],
      ['', 'x'],
      ['EXTERNAL', 'x'],
    ]) {
      expect(await ldap.verify(dn, password), `${dn} ${password}`).to.equal(false);
    }
  });

  it('tells its failures apart, and shows no password', async () => {
    const refused = await failure(new Ldap({ ...slapd.options, bindpw: 'hunter2' }).search('(uid=ann)'));
    expect(refused.code).to.equal('LDAP_BIND_REFUSED');
    expect(inspect(refused)).not.to.include('hunter2');
    expect((await failure(ldap.search('(uid=ann'))).code).to.equal('LDAP_FILTER_INVALID');
    expect((await failure(ldap.search('(uid=ann)', { base: 'dc=other' }))).code).to.equal('LDAP_SEARCH_FAILED');
  });

  it('speaks ldaps and StartTLS, to a certificate that is trusted and names the host', async () => {
    for (const options of [{ uri: slapd.secureUri }, { uri: slapd.options.uri, tls: true }]) {
      const search = (more) => new Ldap({ ...slapd.options, ...options, ...more }).search('(uid=ann)');
      expect(await search({ ca: slapd.ca })).to.have.length(1);
      expect((await failure(search({}))).message).to.match(/LDAP_UNAVAILABLE.*self.signed/);
      const byName = { ca: slapd.ca, uri: options.uri.replace('127.0.0.1', 'localhost') };
      expect((await failure(search(byName))).message).to.match(/LDAP_UNAVAILABLE.*does not match/);
    }
  });

  it('finishes what has begun when it is closed', async () => {
    const other = new Ldap(slapd.options);
    let found;
    void other.search('(uid=ann)').then((entries) => (found = entries));
    await other.close();
    await setImmediate();
    expect((await failure(other.verify('uid=ann,dc=test', 'x'))).message).to.include('closed');
    expect(found).to.have.length(1);
  });
});
