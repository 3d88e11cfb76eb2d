import { expect } from 'chai';
import { sql } from 'kysely';
import { inspect } from 'node:util';
import { checkHealth, connect } from 'micro-toolkit/db';
import { until } from '../support/processes.js';
import { startMariaDb, startPostgres } from './servers.js';
import { behavesLikeADatabase, failure } from './suite.js';

for (const [title, engine, startServer, crash] of [
  ['PostgreSQL', 'postgres', startPostgres, 'SIGQUIT'],
  ['MariaDB', 'mysql', startMariaDb, 'SIGKILL'],
]) {
  describe(title, function () {
    this.timeout(120_000);
    let server;
    before(async () => (server = await startServer()));
    after(() => server?.stop());

    describe('as any database', () => behavesLikeADatabase(engine, () => server.createDatabase()));

    it('says why it cannot connect, without the password', async () => {
      const url = (await server.createDatabase()).replace('sesame', 'barley');
      const error = await failure(connect(url));
      expect(error.code).to.equal('DB_UNAVAILABLE');
      expect(error.message).to.match(/denied|authentication failed/);
      expect(inspect(error, { depth: 9 })).not.to.include('barley');
    });

    for (const signal of [undefined, crash]) {
      it(`loses only the work in flight when the server ${signal ? 'crashes' : 'restarts'}`, async () => {
        const db = await connect(await server.createDatabase(), { poolSize: 4 });
        const fillPool = () => Promise.all([1, 2, 3, 4].map(() => db.transaction().execute((trx) => checkHealth(trx))));
        await sql`create table t (id integer)`.execute(db);
        await fillPool();
        await sql`insert into t values (1)`.execute(db);

        const interrupted = db.transaction().execute(async (trx) => {
          await sql`insert into t values (2)`.execute(trx);
          await server.stop(signal);
        });
        await failure(interrupted);
        await until(async () => (await failure(checkHealth(db))).code === 'DB_UNAVAILABLE');

        await server.start();
        await fillPool();
        expect(await db.selectFrom('t').selectAll().execute()).to.deep.equal([{ id: 1 }]);
        await db.destroy();
      });
    }
  });
}
