import { describe, expect, test } from 'vitest';
import { blame } from '../../../src/analysis/blame/blame.js';
import { play, schedule } from '../../helpers/schedule.js';

/** Each abort of a replay, in the trace's own names. */
function abortsOf(policy: string, threads: string[], machine = {}) {
  const trace = schedule(...threads);
  const aborts = [];
  const onAbort = (abort) => {
    const { victim, cause, wastedCycles } = abort;
    const label = blame(abort);
    aborts.push({
      victim: `${victim.actor.thread} ${trace.sites[label.victimSite]}`.trim(),
      killer: `${label.killerThread} ${trace.sites[label.killerSite]}`.trim(),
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
    ['a killer that had read the same bytes', 'r(a)', 'r(a) w(a)', 'r(a)', 'true', true],
    ['a killer that had read other bytes of the line', 'r(a)', 'r(a+8) w(a)', 'r(a)', 'true', false],
    ['a victim that had read and written, and a blind killer', 'r(a) w(a)', 'w(a)', 'r(a)', 'true', false],
    ['a neighbour that the killer increments', 'r(a)', 'r(a+8) w(a+8)', 'r(a)', 'false', true],
    ['a killer that had read another line', 'r(a)', 'r(c) w(a)', 'r(a)', 'true', false],
    ['bytes that both only read', 'r(a)', 'r(a) w(a+8)', 'r(a)', 'false', false],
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

describe('the bytes on which the policy decided', () => {
  const BOTH = '500 [ w(a) w(a+8) ]';

  test.for([
    'overlaytm',
    'overlaytm:granularity=line',
    'tcc',
    'tcc:granularity=word',
    'scalable-tcc:granularity=word',
    'eazyhtm',
  ])('are a failed read and no blind write under %s', (policy) => {
    expect(abortsOf(policy, ['[ w(a) r(a+8) 5000 ]', BOTH])).toMatchObject([
      { victim: '0 r(a+8)', killer: '1 w(a+8)' },
    ]);
  });

  test('are a write and no read under si-tm', () => {
    expect(abortsOf('si-tm', ['[ r(a) w(a+8) 5000 ]', BOTH])).toMatchObject([
      { victim: '0 w(a+8)', killer: '1 w(a+8)' },
    ]);
  });

  test('are falsely shared where only blind writes overlap', () => {
    expect(abortsOf('overlaytm', ['[ w(a) r(a+8/4) 5000 ]', '500 [ w(a) w(a+12/4) ]'])).toMatchObject([
      { victim: '0 r(a+8/4)', killer: '1 w(a+12/4)', sharing: 'false' },
    ]);
  });

  test('are the request, whatever else the requester holds', () => {
    expect(
      abortsOf(`${WINS},granularity=word`, ['[ w(a+16) r(a/4) 5000 ]', '500 [ w(a+8) w(a+4/4) ]']),
    ).toMatchObject([{ victim: '0 r(a/4)', killer: '1 w(a+4/4)', sharing: 'false' }]);
  });

  test('are all that a deferred request wrote', () => {
    expect(abortsOf('forgive-tm', ['[ r(a+8) 5000 ]', BOTH])[0]).toMatchObject({
      killer: '1 w(a+8)',
      sharing: 'true',
    });
  });
});

describe('among several conflicts, a truly shared one counts', () => {
  test.for([
    'tcc',
    'scalable-tcc',
    'eazyhtm',
    'ideal-lazy',
    'bulk',
    'forgive-tm',
    'overlaytm:granularity=line',
  ])('in one commit under %s', (policy) => {
    const threads = ['[ r(a) r(b) r(c) w(z) 5000 ]', '1500 [ w(a+8) w(b) w(c) ]'];
    expect(abortsOf(policy, threads)[0]).toMatchObject({ victim: '0 r(b)', sharing: 'true' });
  });

  test('among the commits that a validation fails on', () => {
    const threads = ['[ r(a) r(b) w(z) 5000 ]', '1000 [ w(a+8) ]', '2000 [ w(b) ]', '3000 [ w(a) ]'];
    expect(abortsOf('overlaytm:granularity=line', threads)).toMatchObject([
      { killer: '2 w(b)', sharing: 'true' },
    ]);
  });

  test('among the elders that refuse a victim', () => {
    const threads = ['[ r(a+8) 2000 w(b) ]', '10 [ r(a) 9000 ]', '100 [ r(b) 3000 w(a) ]'];
    expect(abortsOf('logtm', threads)[0]).toMatchObject({
      victim: '2 w(a)',
      killer: '1 r(a)',
      sharing: 'true',
    });
  });
});

describe.for(['logtm', 'strict-deadlock', 'priority'])('a cycle under %s is compound', (policy) => {
  test.for([
    ['if both increment', 'r(a) 1000 w(a)', 'r(a) 2000 w(a)', true],
    ["if the victim's refused write follows its read", 'r(a) 1000 r(b)', 'w(b) r(a) 2000 w(a)', true],
    ['if the write that the victim refuses does', 'w(a) r(b) 1000 w(b)', 'r(b) 2000 r(a)', true],
    ['not for an increment that was granted', 'r(a) w(a) 1000 w(b)', 'r(b) 2000 r(a)', false],
    ['not for blind writes', 'r(a) w(a) 1000 w(b)', 'w(b) 2000 w(a)', false],
    ['not for reads and writes of neighbours', 'r(a) 1000 w(a+8)', 'r(a+16) 2000 w(a+24)', false],
  ] as const)('%s', ([, elder, younger, compound]) => {
    expect(abortsOf(policy, [`[ ${elder} ]`, `200 [ ${younger} ]`])[0]).toMatchObject({
      cause: 'cycle',
      compound,
    });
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
