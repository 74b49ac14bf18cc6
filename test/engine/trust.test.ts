import { describe, expect, test } from 'vitest';
import { STEADY } from '../../src/engine/promises.js';
import type { Slots } from '../../src/engine/slots.js';
import { StuckError } from '../../src/engine/watchdog.js';
import { Lazy } from '../../src/mechanisms/protocol/lazy.js';
import { definePolicy, type Policy } from '../../src/policies/define.js';
import { logtm } from '../../src/policies/foundations/logtm.js';
import { configure } from '../../src/policies/resolve.js';
import { play } from '../helpers/schedule.js';

const broken = (slots: Partial<Slots>, parent?: Policy) =>
  configure(
    definePolicy({ name: 'broken', summary: 'Wrong on purpose.', extends: parent, slots: () => slots }),
  );

class Careless extends Lazy {
  commit() {
    return undefined;
  }
}

describe('the checker catches a policy that ignores conflicts', () => {
  const letThrough = { resolution: () => ({ resolve() {} }) };
  const policies = {
    'eager, buffered': broken(letThrough),
    'eager, in place': broken(letThrough, logtm),
    lazy: broken({ protocol: (sim) => new Careless(sim, 'line') }),
  };

  test.for(Object.entries(policies))('%s', ([, policy]) => {
    const lostUpdate = play(policy, ['[slow r(a) 2000 w(a) ]', '500 [fast r(a) w(a) ]']);
    expect(lostUpdate).toMatchObject({ aborts: 0, check: { serializable: false, snapshotIsolation: false } });
    const { steps } = lostUpdate.check.violation;
    expect(steps.map((step) => `${step.transaction} ${step.address}`).sort()).toEqual([
      'fast 0x10000',
      'slow 0x10000',
    ]);
    expect(play(policy, ['[ r(a) 2000 r(a) ]', '500 [ w(a) ]']).check.serializable).toBe(false);
    expect(play(policy, ['[ r(a) 2000 w(a) ]', '500 [ r(a+8) w(a+8) ]']).check.serializable).toBe(true);
  });

  test('writes in place are seen before their commit', () => {
    const threads = ['[ w(a) 2000 w(a) ]', '500 r(a)'];
    expect(play(policies['eager, in place'], threads).check.serializable).toBe(false);
    expect(play(policies.lazy, threads).check.serializable).toBe(true);
  });
});

function stuck(...args: Parameters<typeof play>) {
  try {
    play(...args);
  } catch (error) {
    if (error instanceof StuckError) return { kind: error.kind, lines: error.message.split('\n') };
    throw error;
  }
  throw new Error('The replay ended.');
}

describe('a replay that cannot end says who waits for whom', () => {
  const resolve = (conflict) => conflict.holders.forEach((holder) => conflict.refuse(holder));

  test.for([
    ['at once, if its refusals are steady', STEADY, 646],
    ['after a standstill, if they may not be', undefined, 2_000_026],
  ] as const)('a deadlock %s', ([, promises, cycle]) => {
    const alwaysStalls = broken({ resolution: () => ({ promises, resolve }) });
    const threads = ['[left w(a) 500 w(b) ]', '[right w(b) 500 w(a) ]', 'barrier', 'r(c)'];
    expect(stuck(alwaysStalls, threads)).toEqual({
      kind: 'deadlock',
      lines: [
        `schedule: deadlock at cycle ${cycle}: every thread that is left waits.`,
        '  thread 0 in left waits for thread 1 on 0x10040 (b)',
        '  thread 1 in right waits for thread 0 on 0x10000 (a)',
        '  thread 2 waits for a barrier',
      ],
    });
  });

  test('a livelock', () => {
    const { kind, lines } = stuck('requester-wins:fallback=none,backoff=none', [
      '[left w(a) 900 ]',
      '400 [right w(a) 900 ]',
    ]);
    expect(kind).toBe('livelock');
    expect(lines.slice(1)).toEqual([
      '  thread 0 in left has aborted 10000 times, last by thread 1 on 0x10000 (a) (conflict)',
      '  thread 1 in right has aborted 10000 times, last by thread 0 on 0x10000 (a) (conflict)',
    ]);
  });

  test('but not while a thread that will end the aborts is at work', () => {
    const run = play('requester-wins:fallback=none,backoff=none', [
      '[ r(a) 900 ]',
      `${'400 w(a) '.repeat(21_000)}`,
    ]);
    expect(run).toMatchObject({ commits: 1, aborts: 21_000 });
  });
});
