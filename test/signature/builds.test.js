import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { builtProject } from '../support/built.js';
import { scratch } from '../support/scratch.js';
import { application, bundle, compile, edit, expectAnswers, generateModule, signatures, start } from './application.js';

const GENERATED = 'dist/micro-toolkit.signatures.json';

/** A new project with some of the files of another. */
async function copyOf(folder, ...names) {
  const copy = await builtProject();
  rmSync(path.join(copy, 'tsconfig.json'));
  for (const name of names) cpSync(path.join(folder, name), path.join(copy, name), { recursive: true });
  return copy;
}

async function expectRefusal(folder, args, code, options) {
  const exit = await start(folder, args, options);
  expect(exit.code).to.equal(1);
  expect(exit.stderr)
    .to.include(`${code}: `)
    .and.to.match(/fix .*micro-toolkit signatures/);
  return exit.stderr;
}

describe('One application', function () {
  this.timeout(300_000);

  it('gives the answers of its table under tsx', async () => {
    await expectAnswers(await application(), ['--import', 'tsx', 'src/main.ts']);
  });

  describe('compiled by tsc', () => {
    const main = ['--disallow-code-generation-from-strings', 'dist/main.js'];
    let folder;

    before(async () => {
      folder = await application({ declaration: true });
      await compile(folder);
      const { code, stderr } = await signatures(folder);
      expect(code, stderr).to.equal(0);
    });

    it('gives them with the generated file, no source, no tsconfig and no source map, and runs no compiler', async () => {
      const deployed = await copyOf(folder, 'dist');
      await expectAnswers(deployed, main);
      expect(existsSync(path.join(deployed, 'node_modules/.cache'))).to.equal(false);
    });

    it('gives them from its sources, when nothing was generated', async () => {
      const deployed = await copyOf(folder, 'dist', 'src', 'tsconfig.json');
      rmSync(path.join(deployed, GENERATED));
      await expectAnswers(deployed, main);
    });

    it('does not start from an outDir that has lost its types', async () => {
      const deployed = await copyOf(folder, 'tsconfig.json');
      const filter = (file) => !/\.(d\.ts|json)$/.test(file);
      cpSync(path.join(folder, 'dist'), path.join(deployed, 'dist'), { recursive: true, filter });
      expect(await expectRefusal(deployed, main, 'SIGNATURE_TYPES_LOST')).to.include('outDir');
    });

    it('reads declaration files, and does not start for what they leave out', async () => {
      const deployed = await copyOf(folder, 'dist', 'tsconfig.json');
      rmSync(path.join(deployed, GENERATED));
      const options = { env: { NO_CLOSURES: '1' } };
      expect(await expectRefusal(deployed, main, 'SIGNATURE_TYPES_LOST', options)).to.include('the class Unexported');
      edit(
        deployed,
        'dist/routes.d.ts',
        'export declare',
        'declare class Unexported { getTotal(amounts: bigint[]): string }\nexport declare',
      );
      await expectAnswers(deployed, main, options);
    });

    it('does not start once a type has changed, and fails the check', async () => {
      const changed = await copyOf(folder, 'dist', 'src', 'tsconfig.json');
      expect((await signatures(changed, '--check')).code).to.equal(0);
      edit(changed, 'src/model.ts', '@minimum 1', '@minimum 2');
      expect(await expectRefusal(changed, main, 'SIGNATURE_STALE')).to.include('src/model.ts has changed');
      const { code, stderr } = await signatures(changed, '--check');
      expect([code, stderr.includes('SIGNATURE_STALE')]).to.deep.equal([1, true]);
    });

    it('takes other line ends for the same source', async () => {
      const checkout = await copyOf(folder, 'dist', 'src');
      edit(checkout, 'src/model.ts', '\n', '\r\n');
      await expectAnswers(checkout, main);
    });

    for (const [what, from, to] of [
      ['a method was added', '    getParts(', '    getMore() {}\n    getParts('],
      ['a parameter was renamed', 'getFile(path,', 'getFile(name,'],
    ]) {
      it(`does not start without its sources if ${what} since the file was generated`, async () => {
        const deployed = await copyOf(folder, 'dist');
        edit(deployed, 'dist/users.js', from, to);
        await expectRefusal(deployed, main, 'SIGNATURE_STALE');
      });
    }

    it('does not start with a file that was compiled after the signatures were generated', async () => {
      const deployed = await copyOf(folder, 'dist');
      cpSync(path.join(deployed, 'dist/admin/users.js'), path.join(deployed, 'dist/admin/later.js'));
      edit(deployed, 'dist/routes.js', 'admin/users.js', 'admin/later.js');
      await expectRefusal(deployed, main, 'SIGNATURE_TYPES_LOST');
    });

    it('does not start with a generated file that is damaged, or from a later release', async () => {
      const deployed = await copyOf(folder, 'dist');
      edit(deployed, GENERATED, '"format":1', '"format":2');
      await expectRefusal(deployed, main, 'SIGNATURE_NEWER_FORMAT');
      writeFileSync(path.join(deployed, GENERATED), '{"format":1,"ro');
      await expectRefusal(deployed, main, 'SIGNATURE_STALE');
    });

    it('opens a file of format 1', async () => {
      const deployed = await copyOf(folder, 'dist');
      cpSync(path.join(import.meta.dirname, 'fixtures/format-1.txt'), path.join(deployed, GENERATED));
      await expectAnswers(deployed, main);
    });

    it('refuses to generate over a file that it did not write', async () => {
      const before = readFileSync(path.join(folder, 'src/store.ts'), 'utf8');
      expect((await signatures(folder, '--out', 'src/store.ts')).stderr).to.include('SIGNATURE_UNWRITABLE');
      expect(readFileSync(path.join(folder, 'src/store.ts'), 'utf8')).to.equal(before);
    });
  });

  describe('bundled and minified by esbuild', () => {
    let folder;

    /** Bundles, and moves the result to a folder with nothing else. */
    async function deploy(options, from = folder) {
      rmSync(path.join(from, 'out'), { recursive: true, force: true });
      await bundle(from, 'out/app.mjs', options);
      const alone = scratch();
      cpSync(path.join(from, 'out'), alone, { recursive: true });
      return alone;
    }

    before(async () => {
      folder = await application();
      await generateModule(folder);
    });

    it('gives the answers with the generated module and a source map', async () => {
      await expectAnswers(await deploy(), ['app.mjs']);
    });

    it('gives them when its packages stay outside the bundle', async () => {
      const deployed = await copyOf(folder);
      cpSync(await deploy({ packages: 'external', banner: {} }), deployed, { recursive: true });
      await expectAnswers(deployed, ['app.mjs']);
    });

    it('gives them for classes without a source map, and asks for one for closures', async () => {
      const deployed = await deploy({ sourcemap: false });
      await expectAnswers(deployed, ['app.mjs'], { env: { NO_CLOSURES: '1' } });
      expect(await expectRefusal(deployed, ['app.mjs'], 'SIGNATURE_TYPES_LOST')).to.include('--sourcemap');
    });

    it('does not start with a module that is older than the bundled code', async () => {
      const changed = await copyOf(folder, 'src');
      edit(changed, 'src/admin/users.ts', 'id: boolean', 'id: string');
      await expectRefusal(await deploy({}, changed), ['app.mjs'], 'SIGNATURE_STALE');
    });

    for (const [how, options] of [
      ['with a source map', {}],
      ['without a source map', { sourcemap: false }],
      ['neither mapped nor minified', { sourcemap: false, minify: false }],
    ]) {
      it(`does not start without the module, ${how}`, async () => {
        const stderr = await expectRefusal(
          await deploy(options, await application()),
          ['app.mjs'],
          'SIGNATURE_TYPES_LOST',
        );
        expect(stderr).to.include('--out src/signatures.generated.ts');
      });
    }
  });
});
