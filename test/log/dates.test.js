import { expect } from 'chai';
import fc from 'fast-check';
import { Memory } from 'micro-toolkit/log';
import { program } from './support.js';

function dates(dateFormat, timezone, ...times) {
  const memory = new Memory({ format: '{date}', dateFormat, timezone });
  for (const time of times) memory.log({ time: new Date(time).getTime(), level: 'info', message: '', context: {} });
  return memory.lines;
}

describe('{date}', () => {
  const CASES = [
    ['Y-m-d H:i:s.v u', 'UTC', '2024-02-29T03:04:05.006Z', '2024-02-29 03:04:05.006 006000'],
    ['D l N w z t L', 'UTC', '2024-02-25T00:00:00Z', 'Sun Sunday 7 0 55 29 1'],
    ['jS F M n y X x L', 'UTC', '2100-03-01T00:00:00Z', '1st March Mar 3 00 +2100 2100 0'],
    ['g G h H a A', 'UTC', '2024-01-01T00:30:00Z', '12 0 12 00 am AM'],
    ['g G h H a A', 'UTC', '2024-01-01T13:30:00Z', '1 13 01 13 pm PM'],
    ['o-W', 'UTC', '2021-01-03T12:00:00Z', '2020-53'],
    ['o-W', 'UTC', '2024-12-30T12:00:00Z', '2025-01'],
    ['e T P p O Z I B U', 'UTC', '2001-09-09T01:46:40Z', 'UTC UTC +00:00 Z +0000 0 0 115 1000000000'],
    ['c T I e', 'Europe/Zurich', '2024-03-31T00:59:59Z', '2024-03-31T01:59:59+01:00 CET 0 Europe/Zurich'],
    ['c T I Z', 'Europe/Zurich', '2024-03-31T01:00:00Z', '2024-03-31T03:00:00+02:00 CEST 1 7200'],
    ['r T', 'America/New_York', '2024-01-01T02:00:00Z', 'Sun, 31 Dec 2023 21:00:00 -0500 EST'],
    ['H:i p T', 'Asia/Kathmandu', '2024-01-01T00:00:00Z', '05:45 +05:45 +0545'],
    ['P', 'America/St_Johns', '2024-01-01T00:00:00Z', '-03:30'],
    ['I T', 'Australia/Sydney', '2024-01-01T00:00:00Z', '1 AEDT'],
    ['\\Y\\\\Y 年 q\\', 'UTC', '2024-01-01T00:00:00Z', 'Y\\2024 年 q\\'],
  ];
  for (const [format, zone, time, expected] of CASES) {
    it(`gives "${expected}" for ${format} in ${zone}`, () => expect(dates(format, zone, time)).to.eql([expected]));
  }

  it('has the English ending of every day', () => {
    const days = dates('jS', 'UTC', ...Array.from({ length: 31 }, (_, day) => Date.UTC(2024, 0, day + 1)));
    expect(days.filter((day) => !day.endsWith('th'))).to.eql(['1st', '2nd', '3rd', '21st', '22nd', '23rd', '31st']);
  });

  it('is in the process’s own zone by default', async () => {
    const code = `new Logger({ a: { class: 'stdout', config: { format: '{date}', date_format: 'e P' } } }).info('')`;
    expect((await program(code, { env: { TZ: 'Asia/Tokyo' } }).exited).stdout).to.equal('Asia/Tokyo +09:00\n');
  });

  const zones = fc.constantFrom('UTC', 'Europe/Zurich', 'Pacific/Chatham', 'America/St_Johns', 'Australia/Lord_Howe');
  const times = fc.integer({ min: Date.UTC(1980, 0), max: Date.UTC(2100, 0) });

  it('names the very moment, in any zone and whatever came before', () => {
    const property = fc.property(zones, times, fc.integer({ min: -1500, max: 1500 }), (zone, time, step) => {
      expect(dates('Y-m-d\\TH:i:s.vP', zone, time, time + step).map(Date.parse)).to.eql([time, time + step]);
    });
    fc.assert(property, { seed: 3, numRuns: 200 });
  });

  it('is one line for any format, and the same whether or not the second was seen before', () => {
    const letters = fc.constantFrom(...'dDjlNSwzWFmMntLoXxYyaABgGhHisuveIOPpTZcrU\\\0\n{}$&');
    const formats = fc.string({ unit: fc.oneof(letters, fc.string({ unit: 'binary', maxLength: 1 })), maxLength: 30 });
    const property = fc.property(formats, zones, times, (format, zone, time) => {
      const [fresh] = dates(format, zone, time);
      expect(fresh).to.not.match(/\p{Cc}|NaN|undefined/u);
      expect(dates(format, zone, time - (time % 1000), time)[1]).to.equal(fresh);
    });
    fc.assert(property, { seed: 4, numRuns: 200 });
  });
});
