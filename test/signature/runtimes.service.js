import { expect } from 'chai';
import { bun, node24 } from '../support/runtimes.js';
import { application, compile, expectAnswers, generateModule, start } from './application.js';

describe('One application on other runtimes', function () {
  this.timeout(300_000);

  it("gives the answers of its table under Node 24's type stripping", async () => {
    await expectAnswers(await application(), ['src/main.ts'], { program: await node24() });
  });

  it('does not take compiled code for plain JavaScript on Bun', async () => {
    const folder = await application();
    await compile(folder);
    expect((await start(folder, ['dist/main.js'], { program: await bun() })).stderr).to.include('SIGNATURE_TYPES_LOST');
  });

  it('asks for a generated module on Bun, and with one serves its classes', async () => {
    const folder = await application();
    const options = { program: await bun(), env: { NO_CLOSURES: '1' } };
    const { code, stderr } = await start(folder, ['src/main.ts'], options);
    expect(code).to.equal(1);
    expect(stderr).to.include('SIGNATURE_TYPES_LOST');
    await generateModule(folder);
    await expectAnswers(folder, ['src/main.ts'], options);
  });
});
