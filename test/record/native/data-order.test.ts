import { beforeAll, expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';
import { expectOrder } from '../order-helpers.js';
import { build, record, withCompiler } from './helpers.js';

withCompiler('order that shows only in the data', () => {
  beforeAll(() => build('data-order.c'));

  test.for([
    ['flag', 'ready'],
    ['barrier', 'sense'],
  ])('a %s orders what follows it, and leaves no polls', async ([way, symbol]) => {
    const { trace, count } = await record('--', './data-order', way);
    expectOrder(trace, 'before', 'after');
    expect(count({ op: 'read', symbol })).toBe(2);
  });

  test('a spin lock becomes a lock', async () => {
    const { trace, count } = await record('--', './data-order', 'lock');
    expect(['lock', 'unlock', 'read', 'write'].map((op) => count({ op, symbol: 'word' }))).toEqual([
      3000, 3000, 0, 0,
    ]);
    expect(count({ op: 'wait', symbol: 'owner' })).toBe(0);
    expect(play('lock', trace).waiting.locks).toBeGreaterThan(0);
  });
});
