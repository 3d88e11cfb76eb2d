import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { expect } from 'chai';
import fc from 'fast-check';
import { pathToFileURL } from 'node:url';
import { Route } from 'micro-toolkit/http';
import { openapi } from 'micro-toolkit/openapi';
import { project } from '../support/scratch.js';
import { emptyRouter } from './tracker.js';
import { changed, EDGES, generateTypes, SCALARS } from './types.js';

const seed = Number(process.env.SEED ?? 1);

describe('a router and its own document', () => {
  const { types, declarations } = generateTypes(60, seed);
  const router = emptyRouter();
  const ajv = addFormats(new Ajv2020({ strict: false }));
  const validatorAt = (...steps) =>
    ajv.getSchema(`api#/paths/${steps.map((it) => it.replaceAll('/', '~1')).join('/')}`);

  async function accepts(url, init) {
    const response = await router.fetch(url, init);
    expect(response.status, await response.text()).to.be.oneOf([204, 400]);
    return response.status === 204;
  }

  before(async () => {
    const methods = [
      ...types.map(({ text }, index) => `postField${index}(value: ${text}, other?: ${text}): void {}`),
      ...types.map(({ text }, index) => `postWhole${index}(value: Body<${text}>): void {}`),
      ...SCALARS.map(({ text }, index) => `getQuery${index}(value: ${text}): void {}`),
    ];
    const folder = project({ 'api.ts': `${declarations}\nexport class Api {\n${methods.join('\n')}\n}` });
    const { Api } = await import(pathToFileURL(`${folder}/api.ts`));
    await router.addRoute(new Route('/', Api)).ready();
    ajv.addSchema(openapi(router), 'api');
  });

  for (const style of ['field', 'whole']) {
    it(`agree on every JSON value sent as ${style === 'field' ? 'fields of the body' : 'the whole body'}`, async () => {
      const verdicts = { true: 0, false: 0 };
      for (const [index, { text, values }] of types.entries()) {
        const path = `/${style}${index}`;
        const isValid = validatorAt(path, 'post', 'requestBody', 'content', 'application/json', 'schema');
        const bodies =
          style === 'whole' ? values : fc.record({ value: values, other: values }, { requiredKeys: ['value'] });
        const change = fc.tuple(fc.array(fc.nat(), { maxLength: 4 }), fc.constantFrom(undefined, ...EDGES));
        const property = fc.asyncProperty(bodies, fc.option(change, { freq: 4 }), async (sound, edit) => {
          const body = JSON.stringify((edit ? changed(sound, ...edit) : sound) ?? null);
          const accepted = await accepts(path, {
            method: 'POST',
            headers: { 'content-type': 'application/json' },
            body,
          });
          verdicts[accepted]++;
          expect(accepted, `${body} for ${text}`).to.equal(isValid(JSON.parse(body)));
          // Both could be wrong in the same way, so a value that is of the type by construction must pass.
          if (!edit) expect(accepted, `${body} for ${text}`).to.equal(true);
        });
        await fc.assert(property, { seed: seed + index, numRuns: 30, includeErrorInReport: true });
      }
      expect(Math.min(verdicts.true, verdicts.false)).to.be.above(500);
    });
  }

  it('agree on every text in a query', async () => {
    const texts = new Set(EDGES.filter((value) => typeof value !== 'object').map(String));
    for (const [index, { text }] of SCALARS.entries()) {
      const isValid = validatorAt(`/query${index}`, 'get', 'parameters', '0', 'schema');
      // A double cannot hold these digits, and the router refuses to round them where a validator would.
      for (const value of [...texts].filter((it) => it !== '-9007199254740993' || text !== 'number')) {
        const readings = /^-?[\d.]+(e\+\d+)?$/.test(value) ? [value, Number(value)] : [value];
        const accepted = await accepts(`/query${index}?${new URLSearchParams({ value })}`);
        expect(accepted, `${value} for ${text}`).to.equal(readings.some((reading) => isValid(reading)));
      }
    }
  });
});
