import { expect } from 'chai';
import { Config, Xml } from 'micro-toolkit/config';
import { documentOf, read } from './read.js';

describe('what the application layer asks of a config', () => {
  it('is every problem in one run, each once', () => {
    const body = `<a>{ENV(CONFIG_A)}{ENV(CONFIG_B)}</a><copy inherits="a"/><b>{FILE(gone)}</b>
      <c inherits="nowhere"/><d inherits="e"/><e inherits="d"/><fine>1</fine>`;
    const { config, problems } = Config.check(Xml.fromString(documentOf(body)));
    expect(problems.map(({ code }) => code.slice(7))).to.deep.equal([
      'UNSET_VARIABLE',
      'UNSET_VARIABLE',
      'UNREADABLE',
      'UNKNOWN_PARENT',
      'CYCLE',
    ]);
    const sound = Config.entryOf(config)
      .children()
      .filter(({ unresolved }) => !unresolved);
    expect(sound.map(({ name }) => name)).to.deep.equal(['fine']);
  });

  it('is where each part of a value came from', () => {
    const { parts } = Config.entryOf(read('<a>{x}{ENV(CONFIG_A,{y})}<![CDATA[{z}]]></a>')).child('a');
    expect(parts.map(({ from, text }) => `${from} ${text}`)).to.deep.equal(['text {x}', 'env {y}', 'cdata {z}']);
  });

  it('is the place of a section and of each item of a list', () => {
    const top = Config.entryOf(read('<s>\n<r a="1"/>\n <r a="2"/></s>'));
    expect(top.child('s').origin).to.include({ line: 3, column: 1, environment: 'production' });
    expect(top.find('s.r.1').origin).to.include({ line: 5, column: 2 });
  });

  for (const [override, expected] of [
    ['', 'a pages b'],
    ['<pages id="new"/><more id="more"/>', 'a new b more'],
    ['<r id="1"/><r id="2"/><r id="3"/>', '1 pages 2 3'],
    ['<r id="1"/>', '1 pages'],
    ['<x id="1"/><y id="2"/><x id="3"/>', 'a pages b 1 2 3'],
  ]) {
    it(`is the order of repeated and named siblings, under the override "${override}"`, () => {
      const text = `<config><base><s><r id="a"/><pages id="pages"/><r id="b"/></s></base>
        <production inherits="base"><s>${override}</s></production></config>`;
      const section = Config.entryOf(new Config(Xml.fromString(text))).child('s');
      expect(
        section
          .sequence()
          .map(({ value }) => value.id)
          .join(' '),
      ).to.equal(expected);
    });
  }
});
