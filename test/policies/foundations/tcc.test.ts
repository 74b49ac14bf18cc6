import { describe, expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

test('a reader aborts when the writer commits, not when it writes', () => {
  expect(play('tcc', ['[ r(a) 1000 ]', '300 [ w(a) 2000 ]']).aborts).toBe(0);
  expect(play('tcc', ['[ r(a) 1000 ]', '300 [ w(a) ]'])).toMatchObject({
    abortsByThread: [1, 0],
    abortsByCause: { commit: 1 },
  });
});

test('by word, blind writes and other words do not conflict', () => {
  for (const access of ['w(a)', 'r(a+8)']) {
    const threads = [`[ ${access} 1000 ]`, '300 [ w(a) ]'];
    expect(play('tcc', threads).aborts).toBe(1);
    expect(play('tcc:granularity=word', threads).aborts).toBe(0);
  }
});

test('a plain store commits at once', () => {
  expect(play('tcc', ['[ r(a) 1000 ]', '300 w(a)']).abortsByCause.conflict).toBe(1);
});

describe('the token', () => {
  // It is granted in 10 cycles, the broadcast takes 20 + 4 a line, and it goes back in 10.
  test('serializes commits that have nothing in common', () => {
    const threads = ['[ w(a) ]', '[ w(b) ]'];
    expect(play('tcc', threads)).toMatchObject({
      cycles: 146 + 10 + 2 * 44,
      counters: { tokenRequests: 2, meanTokenQueue: 0.5 },
    });
    expect(play('tcc:line-cycles=14', threads).cycles).toBe(146 + 10 + 2 * 54);
    expect(play('tcc:ideal=on', threads).cycles).toBe(146);
  });

  const overflowing = ['[ w(0x40040*5:8192) 5000 ]', '1000 [ w(b) ]'];

  test('is taken early on overflow, and holds up every other commit', () => {
    expect(play('tcc', overflowing)).toMatchObject({
      aborts: 0,
      fallbacks: 0,
      cycles: 5 * 146 + 20 + 5000 + (20 + 5 * 4 + 10) + 44,
      counters: { earlyTokenRequests: 1 },
    });
  });

  test('is not needed by the ideal design', () => {
    expect(play('tcc:ideal=on', overflowing).cycles).toBe(5 * 146 + 5000);
  });

  test('once taken early, makes a conflicting plain store wait', () => {
    const run = play('tcc', ['[ r(0x40040*5:8192) 5000 ]', '1000 w(0x40040)']);
    expect(run).toMatchObject({ aborts: 0, check: { serializable: true } });
    expect(run.breakdown.stall).toBeGreaterThan(4000);
  });
});
