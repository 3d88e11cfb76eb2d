// Real servers for the tests. Each runs from a scratch folder on a loopback port, and reads none of the machine's config.
import { chownSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { connect as dial } from 'node:net';
import path from 'node:path';
import { sql } from 'kysely';
import { connect } from 'micro-toolkit/db';
import { freePort, run, start, until } from '../support/processes.js';
import { scratch } from '../support/scratch.js';

/** PostgreSQL refuses to run as root, so root hands the servers to "nobody". */
const owner = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};

function ownedFolder(files) {
  const folder = scratch(files);
  if (!owner.uid) return folder;
  for (const name of ['.', ...readdirSync(folder, { recursive: true })]) {
    chownSync(path.join(folder, name), owner.uid, owner.gid);
  }
  return folder;
}

function locate(name, debianPackage) {
  const versions = existsSync('/usr/lib/postgresql') ? readdirSync('/usr/lib/postgresql').sort((a, b) => b - a) : [];
  const folders = [...versions.map((version) => `/usr/lib/postgresql/${version}/bin`), '/usr/sbin'];
  const file = [...folders, ...process.env.PATH.split(':')].map((folder) => path.join(folder, name)).find(existsSync);
  if (!file) throw new Error(`These tests need ${name}: apt-get install ${debianPackage}`);
  return file;
}

async function prepare(command, args, options) {
  const { code, stdout, stderr } = await run(command, args, options);
  if (code !== 0) throw new Error(`${command} failed:\n${stdout}${stderr}`);
}

/** A started server, which can be stopped and started again on the same data and port. */
async function launch(command, args, { cwd, answers, stopSignal = 'SIGTERM' }) {
  let program;
  const server = {
    async start() {
      if (program) return;
      const started = (program = start(command, args, { cwd, ...owner }));
      await until(() => {
        if (started.child.exitCode !== null) throw new Error(`${command} ended:\n${started.stdout}${started.stderr}`);
        return answers();
      }, `${command} to answer`);
    },
    async stop(signal = stopSignal) {
      await program?.stop(signal);
      program = undefined;
    },
    log: () => program.stderr,
  };
  await server.start();
  return server;
}

async function launchDatabase(command, args, { base, first, ...options }) {
  const administer = async (work) => {
    const db = await connect(base + first);
    return work(db).finally(() => db.destroy());
  };
  const answers = () => administer(async () => true).catch(() => false);
  let count = 0;
  async function createDatabase() {
    const name = `test${++count}`;
    await administer((db) => sql`create database ${sql.id(name)}`.execute(db));
    return base + name;
  }
  return { ...(await launch(command, args, { ...options, answers })), createDatabase };
}

/** Starts PostgreSQL. `createDatabase()` gives the URL of a new database. */
export async function startPostgres() {
  const cwd = ownedFolder({ password: 'open/sesame' });
  const port = await freePort();
  const init = [
    '-D',
    'data',
    '-U',
    'tester',
    '--pwfile=password',
    '-A',
    'scram-sha-256',
    '-E',
    'UTF8',
    '--locale=C',
    '-N',
  ];
  await prepare(locate('initdb', 'postgresql'), init, { cwd, ...owner });
  const settings = ['listen_addresses=127.0.0.1', 'unix_socket_directories=', 'fsync=off', 'timezone=Asia/Tokyo'];
  const args = ['-D', 'data', '-p', String(port), ...settings.flatMap((setting) => ['-c', setting])];
  const base = `postgres://tester:open%2Fsesame@127.0.0.1:${port}/`;
  return launchDatabase(locate('postgres', 'postgresql'), args, { cwd, base, first: 'postgres', stopSignal: 'SIGINT' });
}

/** Starts MariaDB, with the settings under which it would cut and mangle values. */
export async function startMariaDb() {
  const cwd = ownedFolder({
    'init.sql': `create user if not exists tester@'127.0.0.1' identified by 'open/sesame';
      grant all on *.* to tester@'127.0.0.1';\n`,
  });
  const port = await freePort();
  const data = ['--no-defaults', `--datadir=${cwd}/data`, `--tmpdir=${cwd}`, '--innodb-log-file-size=8M'];
  await prepare(locate('mariadb-install-db', 'mariadb-server'), [...data, '--skip-test-db'], { cwd, ...owner });
  const args = [
    ...data,
    ...[`--port=${port}`, '--bind-address=127.0.0.1', `--socket=${cwd}/socket`, `--pid-file=${cwd}/pid`],
    ...[`--init-file=${cwd}/init.sql`, '--skip-name-resolve', '--character-set-server=utf8mb4'],
    ...['--sql-mode=NO_BACKSLASH_ESCAPES', '--default-time-zone=+09:00'],
  ];
  const base = `mysql://tester:open%2Fsesame@127.0.0.1:${port}/`;
  return launchDatabase(locate('mariadbd', 'mariadb-server'), args, { cwd, base, first: 'mysql' });
}

/** Starts slapd with the entries of fixtures/directory.ldif. Its self-signed certificate is for 127.0.0.1 alone. */
export async function startSlapd() {
  const people = Array.from({ length: 30 }, (_, n) => `dn: cn=n${n},ou=many,dc=test\nobjectClass: device\ncn: n${n}\n`);
  const cwd = ownedFolder({
    'data/.keep': '',
    'entries.ldif': [readFileSync(new URL('fixtures/directory.ldif', import.meta.url), 'utf8'), ...people].join('\n'),
    'slapd.conf': readFileSync(new URL('fixtures/slapd.conf', import.meta.url)),
  });
  const [port, securePort] = [await freePort(), await freePort()];
  const certificate = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=directory
    -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem`;
  await prepare(locate('openssl', 'openssl'), certificate.split(/\s+/), { cwd, ...owner });
  await prepare(locate('slapadd', 'slapd'), ['-f', 'slapd.conf', '-l', 'entries.ldif'], { cwd, ...owner });

  const [uri, secureUri] = [`ldap://127.0.0.1:${port}`, `ldaps://127.0.0.1:${securePort}`];
  const answers = () =>
    new Promise((resolve) => {
      const socket = dial(port, '127.0.0.1', () => resolve(socket.destroy())).on('error', () => resolve(false));
    });
  const args = ['-f', 'slapd.conf', '-h', `${uri} ${secureUri}`, '-d', 'stats'];
  return {
    ...(await launch(locate('slapd', 'slapd'), args, { cwd, answers })),
    secureUri,
    ca: readFileSync(path.join(cwd, 'cert.pem'), 'utf8'),
    options: { uri, binddn: 'cn=reader,dc=test', bindpw: 'reader-pass', basedn: 'dc=test' },
  };
}
