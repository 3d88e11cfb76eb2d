import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { validateXML } from 'xmllint-wasm';
import { builtProject } from '../support/built.js';
import { run } from '../support/processes.js';
import { root, writeFiles } from '../support/scratch.js';
import { blocksIn, expectNone } from './pages.js';

/** A block is a whole config, or sections of one environment. */
function documentOf({ at, code }) {
  const isWhole = /^\s*(<(\?[^]*?\?|!--[^]*?--)>\s*)*<config\b/.test(code);
  return { at, text: isWhole ? code : `<config version="1.0"><production>${code}</production></config>` };
}

/** A block stands alone, without the modules, services, files and variables of the reader's project. */
const ABSENT = ['APP_MODULE_MISSING', 'APP_UNKNOWN_NAME', 'CONFIG_UNSET_VARIABLE', 'CONFIG_UNREADABLE'];

describe('The XML of the manual', function () {
  this.timeout(300_000);
  const documents = blocksIn('xml').map(documentOf);
  const planted = documentOf({ at: 'planted', code: '<http prot="80"/>' });

  it('fits the schema, where a planted mistake does not', async () => {
    const xml = [...documents, planted].map(({ at, text }) => ({ fileName: at.replace(/\W/g, '-'), contents: text }));
    const { errors } = await validateXML({ xml, schema: readFileSync(path.join(root, 'schema/config.xsd'), 'utf8') });
    const messages = errors.map(({ rawMessage }) => rawMessage).filter((line) => /error/.test(line));
    expectNone(messages.filter((line) => !line.startsWith(planted.at)));
    expect(messages).to.have.length(1);
  });

  it('passes micro-toolkit check in its last environment, where a planted mistake does not', async () => {
    const cwd = await builtProject();
    async function problemsOf({ at, text }) {
      writeFiles(cwd, { 'config.xml': text });
      const env = /<\/([\w-]+)>\s*<\/config>\s*$/.exec(text)?.[1] ?? 'production';
      const args = ['node_modules/micro-toolkit/dist/app/bin.js', 'check', '--json', '--env', env];
      const { problems } = JSON.parse((await run(process.execPath, args, { cwd })).stdout);
      return problems
        .filter(({ code }) => !ABSENT.includes(code))
        .map(({ code, message }) => `${at}: ${code}: ${message}`);
    }
    const problems = [];
    for (const document of documents) problems.push(...(await problemsOf(document)));
    expectNone(problems);
    expect((await problemsOf(planted)).join()).to.include('APP_UNKNOWN_ENTRY');
  });
});
