import { describe, expect, test } from 'vitest';
import { blame } from '../../src/analysis/blame.js';
import { play, schedule } from '../helpers/schedule.js';

/** Each abort of a replay, in the trace's own names. */
function abortsOf(policy: string, threads: string[], machine = {}) {
  const trace = schedule(...threads);
  const aborts = [];
  const onAbort = ({ victim, killer, alias, cause, wastedCycles }) => {
    const label = blame(victim, killer, alias);
    aborts.push({
      victim: `${victim.actor.thread} ${trace.sites[label.victimSite]}`.trim(),
      killer: `${killer.actor.thread} ${trace.sites[label.killerSite]}`.trim(),
      ...{ cause, wastedCycles, sharing: label.sharing, compound: label.compound },
    });
  };
  play(policy, trace, { observers: [{ onAbort }], machine });
  return aborts;
}

const WINS = 'requester-wins:backoff=none';

test('an abort has a victim, a killer, both sites and its wasted cycles', () => {
  expect(abortsOf(WINS, ['100 [ r(b) r(a) 5000 ]', '1000 w(a)'])).toEqual([
    {
      victim: '0 r(a)',
      killer: '1 w(a)',
      cause: 'conflict',
      wastedCycles: 900,
      sharing: 'true',
      compound: false,
    },
  ]);
});

describe.for([WINS, 'tcc', 'overlaytm:granularity=line,release=on'])('under %s', (policy) => {
  test.for([
    ['the same word', 'r(a)', 'w(a)', 'r(a)', 'true', false],
    ['the next word', 'r(a)', 'w(a+8)', 'r(a)', 'false', false],
    ['the next byte', 'r(a/3)', 'w(a+3/1)', 'r(a/3)', 'false', false],
    ['one byte in common', 'r(a/4)', 'w(a+3/1)', 'r(a/4)', 'true', false],
    ['the read that overlaps, not the first', 'r(a) r(a+16) r(a+32)', 'w(a+16)', 'r(a+16)', 'true', false],
    ['the tail of an access across lines', 'r(a+60)', 'w(b/2)', 'r(a+60)', 'true', false],
    ['a killer that had read the line', 'r(a)', 'r(a+8) w(a)', 'r(a)', 'true', true],
    ['a killer that had read another line', 'r(a)', 'r(c) w(a)', 'r(a)', 'true', false],
    ['bytes that both only read', 'r(a)', 'r(a) w(a+8)', 'r(a)', 'false', true],
  ] as const)('%s', ([, held, request, site, sharing, compound]) => {
    const [first] = abortsOf(policy, [`[ ${held} w(z) 5000 ]`, `1000 [ ${request} ]`]);
    expect(first).toMatchObject({
      victim: `0 ${site}`,
      killer: `1 ${request.split(' ').at(-1)}`,
      sharing,
      compound,
    });
  });
});

test('only what the victim had done by then counts', () => {
  expect(abortsOf(WINS, ['[ r(a) 5000 r(a+8) w(a+8) ]', '1000 w(a+8)'])).toMatchObject([
    { victim: '0 r(a)', sharing: 'false', compound: false },
  ]);
});

test('released bytes count only where the release is not honoured', () => {
  const threads = ['[ r(a) r(a+8) release(a) 5000 ]', '1000 w(a)'];
  expect(abortsOf(`${WINS},release=on`, threads)).toMatchObject([{ victim: '0 r(a+8)', sharing: 'false' }]);
  expect(abortsOf(WINS, threads)).toMatchObject([{ victim: '0 r(a)', sharing: 'true' }]);
});

test("a cycle is put down to the victim's own refused request", () => {
  expect(abortsOf('logtm', ['[ w(a) 500 w(b) ]', '100 [ w(b) 900 r(a) ]'])[0]).toEqual({
    victim: '1 r(a)',
    killer: '0 w(a)',
    cause: 'cycle',
    wastedCycles: 146 + 900,
    sharing: 'true',
    compound: false,
  });
});

test('a filter that is too small aborts by alias', () => {
  const threads = ['[ r(0x40000*40) w(a) 9000 ]', '100 [ w(0x80000*40) ]'];
  expect(abortsOf('overlaytm:sets=bloom,bloom-bits=16', threads)).toMatchObject([{ sharing: 'alias' }]);
  expect(play('overlaytm:sets=bloom,bloom-bits=16', threads).abortsByAddress).toMatchObject([
    { aborts: 1, aliases: 1, falseSharing: 0 },
  ]);
  expect(abortsOf('overlaytm', threads)).toEqual([]);
});

test('system calls, capacity and the lock are no kind of sharing', () => {
  expect(abortsOf(WINS, ['500 [ 100 syscall ]', '[ r(a) 5000 ]'])).toMatchObject([
    { victim: '0', killer: '0', cause: 'syscall', sharing: 'none' },
    { victim: '1', killer: '0', cause: 'fallback-lock', sharing: 'none' },
  ]);
  const l1 = { size: 128, ways: 2, latency: 1, shared: false };
  expect(abortsOf(WINS, ['[ r(a) w(a) w(b) w(c) ]'], { l1 })).toMatchObject([
    { victim: '0 w(a)', killer: '0 w(c)', cause: 'capacity', sharing: 'none', compound: false },
  ]);
});

test('lines are ranked by their aborts, and then by the cycles wasted', () => {
  const victims = ['[ r(a) 9000 ]', '[ r(b+8) 9000 ]', '[ r(0x7e0000010040) 9000 ]'];
  const killers = ['1000 w(b)', '2000 w(b+8)', '3000 w(a)', '4000 w(0x7e0000010040)'];
  const rows = play('tcc:ideal=on', [...victims, ...killers]).abortsByAddress;
  // The second attempt on b begins after the 10 cycles of the first one's rollback.
  expect(rows).toMatchObject([
    { address: '0x10040', symbol: 'b+8', aborts: 2, falseSharing: 1, wastedCycles: 1000 + 990 },
    { address: '0x7e0000010040', aborts: 1, falseSharing: 0, wastedCycles: 4000 },
    { address: '0x10000', symbol: 'a', victimSite: 'r(a)', killerSite: 'w(a)', wastedCycles: 3000 },
  ]);
});
