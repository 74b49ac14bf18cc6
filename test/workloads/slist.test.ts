import { expect, it } from 'vitest';
import { record } from '../../src/index.js';
import { play } from '../helpers/schedule.js';

/** Cycles for which accesses outside transactions were stalled, other than by an overflow bit. */
async function plainStall(policy: string, threads: number, padded: boolean) {
  let cycles = 0;
  const onStall = ({ victim, alias, from, to }) =>
    void (cycles += victim.actor.transaction < 0 && !alias ? to - from : 0);
  play(policy, await record('slist', { threads, set: { operations: 160, keys: 8, padded } }), {
    observers: [{ onStall }],
  });
  return cycles;
}

it.each([2, 5, 16])(
  'stalls outside transactions with %i threads, unless padded or tracked by halves',
  async (threads) => {
    const stalled = await plainStall('logtm', threads, false);
    expect(stalled).toBeGreaterThan(0);
    expect(await plainStall('logtm', threads, true)).toBe(0);
    expect(await plainStall('fine-grain:subblocks=2', threads, false)).toBeLessThan(stalled / 2);
  },
);
