import path from 'node:path';
import { expect } from 'chai';
import { Blackhole, File, Logger, Memory, Stderr, Stdout, Syslog } from 'micro-toolkit/log';
import { until } from '../support/processes.js';
import { scratch } from '../support/scratch.js';
import { LEVELS, linesIn, linesOf, program, receiver, thrownBy } from './support.js';

/** Each scenario runs on its own logger. It must not use anything outside itself, since it may run in a child. */
const SCENARIOS = {
  levels: {
    config: { level: 'warning', format: '{level}' },
    play: (logger) => [0, 1, 2, 3, 4, 5, 6, 7].forEach((level) => logger.log(level, 'x')),
  },
  json: {
    config: { level: 7 },
    play: (logger) =>
      logger.debug('User {uid} is café 日本', { uid: 7, msg: 'x', level: 'y', deep: { Password: 'p' } }),
  },
  text: {
    config: { format: '{date} {level} {message} [{context.a.b}{context.none}]', date_format: '\\Y=e', timezone: 'UTC' },
    play: (logger) => logger.notice('one\n2030-01-01 error forged {level}', { a: { b: '{message}\r' } }),
  },
  redact: {
    config: { format: '{message}', redact: 'pin' },
    play: (logger) => logger.info('{userPin} {token}', { userPin: 1234, token: 'shown' }),
  },
  order: {
    config: { format: '{message}' },
    play(logger) {
      for (let count = 0; count < 50; count++) logger.log(count % 7 ? 'info' : 'error', `${count}`);
    },
  },
};

/** Runs each scenario in this process, through `open(config)`, which gives an adapter and a way to read its lines. */
const inProcess = (open) => async () => {
  const results = {};
  for (const [name, { config, play }] of Object.entries(SCENARIOS)) {
    const { adapter, read } = await open(config);
    const logger = new Logger({ adapter });
    play(logger);
    await logger.flush();
    logger.log('emergency', 'end');
    await logger.close();
    await logger.close();
    results[name] = (await read()).slice(0, -1);
  }
  return results;
};

const inChild = (stream) => async () => {
  const steps = Object.values(SCENARIOS).map(
    ({ config, play }) => `{
      const logger = new Logger({ out: { class: '${stream}', config: ${JSON.stringify(config)} } });
      ({ ${String(play).startsWith('play') ? '' : 'play:'} ${play} }).play(logger);
      await logger.close();
      process.${stream}.write('next\\n');
    }`,
  );
  const output = await program(steps.join('\n')).exited;
  expect(output[stream === 'stdout' ? 'stderr' : 'stdout']).to.equal('');
  const parts = output[stream].split('next\n');
  return Object.fromEntries(Object.keys(SCENARIOS).map((name, index) => [name, linesOf(parts[index])]));
};

const syslog = (protocol) =>
  inProcess(async (config) => {
    const daemon = await receiver(protocol);
    const read = async () => {
      await until(() => daemon.frames.some((frame, index) => frame.startsWith('<8>') && index > 0));
      await daemon.close();
      return daemon.frames.map((frame) => /^<\d+>1 \S+Z \S+ node \d+ - - (.*)$/s.exec(frame)[1]);
    };
    return { adapter: new Syslog({ ...config, protocol, host: '127.0.0.1', port: daemon.port }), read };
  });

const ADAPTERS = {
  File: inProcess((config) => {
    const file = path.join(scratch(), 'new/folder/app.log');
    return { adapter: new File({ ...config, file }), read: () => linesIn(file) };
  }),
  Memory: inProcess((config) => {
    const adapter = new Memory(config);
    return { adapter, read: () => adapter.lines };
  }),
  Stdout: inChild('stdout'),
  Stderr: inChild('stderr'),
  'Syslog over UDP': syslog('udp'),
  'Syslog over TCP': syslog('tcp'),
};

for (const [name, runScenarios] of Object.entries(ADAPTERS)) {
  describe(`The adapter ${name}`, () => {
    let lines;
    before(async () => (lines = await runScenarios()));

    it('gets its level and the more severe ones', () => {
      expect(lines.levels).to.eql(LEVELS.slice(0, 5));
    });

    it('writes JSON with time, level and message first, no key twice and no secret', () => {
      expect(lines.json).to.have.length(1);
      expect(lines.json[0].replace(/^\{"time":"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z",/, '')).to.equal(
        '"level":"debug","msg":"User 7 is café 日本","uid":7,"_msg":"x","_level":"y","deep":{"Password":"***"}}',
      );
    });

    it('keeps a forged record on one line, and reads no value as a placeholder', () => {
      expect(lines.text).to.eql(['Y=UTC notice one\\n2030-01-01 error forged {level} [{message}\\r]']);
    });

    it('masks the keys of its own list', () => {
      expect(lines.redact).to.eql(['*** shown']);
    });

    it('keeps records in order, whatever their levels', () => {
      expect(lines.order).to.eql(Array.from({ length: 50 }, (_, count) => `${count}`));
    });
  });
}

describe('Every adapter', () => {
  for (const Adapter of [File, Stdout, Stderr, Syslog, Memory, Blackhole]) {
    const needed = {
      File: { file: path.join(scratch(), 'app.log') },
      Syslog: { socket: path.join(scratch(), 'none') },
    };
    const build = (name, config) =>
      new Logger({ app: { class: name, config: { ...needed[Adapter.name], ...config } } });

    it(`is found under each spelling: ${Adapter.name}`, async () => {
      for (const name of [
        Adapter,
        Adapter.name,
        Adapter.name.toLowerCase(),
        `\\Micro\\Log\\Adapter\\${Adapter.name}`,
      ]) {
        const logger = build(name, { level: '4' });
        expect([logger.isEnabled('warning'), logger.isEnabled('notice')]).to.eql([true, false]);
        await logger.close();
      }
    });

    it(`refuses an unknown option or level, naming the entry: ${Adapter.name}`, () => {
      expect(() => build(Adapter, { date_fromat: 'Y' })).to.throw(/OPTION_UNKNOWN: log adapter "app".*"dateFormat"/s);
      for (const level of ['loud', 8, -1, 1.5, true]) {
        expect(thrownBy(() => build(Adapter, { level })).code).to.equal('LOG_UNKNOWN_LEVEL');
      }
    });
  }
});

describe('Blackhole', () => {
  it('writes nothing, and takes the options of the adapter that it replaces', async () => {
    const file = path.join(scratch(), 'app.log');
    const code = `new Logger({ a: { class: 'blackhole', config: { file: '${file}', format: '{message}' } } }).error('x');
      process.exitCode = process.getBuiltinModule('fs').existsSync('${file}') ? 1 : 0;`;
    expect(await program(code).exited).to.include({ code: 0, stdout: '', stderr: '' });
  });
});

describe('Syslog', () => {
  it('states the facility, the severity, the program and the process', async () => {
    const daemon = await receiver('tcp');
    const config = {
      protocol: 'tcp',
      port: `${daemon.port}`,
      ident: 'shop',
      facility: 'LOG_LOCAL3',
      format: '{message}',
    };
    const logger = new Logger({ sys: { class: 'syslog', config } });
    logger.warning('low');
    await logger.close();
    await until(() => daemon.frames.length === 1);
    await daemon.close();
    expect(daemon.frames[0]).to.match(new RegExp(`^<156>1 \\S+ \\S+ shop ${process.pid} - - low$`));
  });

  it('cuts a long message between characters', async () => {
    const daemon = await receiver('tcp');
    const logger = new Logger({
      sys: new Syslog({ protocol: 'tcp', port: daemon.port, max_size: 500, format: '{message}' }),
    });
    for (const lead of ['', 'a', 'aa']) logger.info(lead + '日'.repeat(1000));
    await logger.close();
    await until(() => daemon.frames.length === 3);
    await daemon.close();
    for (const frame of daemon.frames) {
      expect(Buffer.byteLength(frame)).to.be.within(498, 500);
      expect(frame).to.match(/日$/);
    }
  });

  it('refuses options that cannot work', () => {
    const wrong = [
      { port: 0 },
      { port: 70000 },
      { ident: 'my app' },
      { facility: 'local9' },
      { facility: 24 },
      { host: '' },
    ];
    wrong.push({ maxSize: 10 }, { host: '127.0.0.1', socket: 'x' }, { protocol: 'local', port: 1 });
    for (const options of wrong) expect(thrownBy(() => new Syslog(options)).code).to.equal('LOG_BAD_OPTION');
  });
});
