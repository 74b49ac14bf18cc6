import { expect, test } from 'vitest';
import { criticalT, intervalOf, meanOf, meanRows } from '../../../src/analysis/common/statistics.js';

test.for([
  [1, 12.706],
  [2, 4.303],
  [3, 3.182],
  [4, 2.776],
  [5, 2.571],
  [9, 2.262],
  [10, 2.228],
  [30, 2.042],
  [120, 1.98],
  [1000, 1.962],
])("Student's t with %i degrees of freedom is the tables' %f", ([freedom, t]) => {
  expect(criticalT(freedom)).toBeCloseTo(t, 3);
});

test('an interval is t standard errors each way', () => {
  // The sample variance is 10, so the standard error is the root of 2.
  const { mean, low, high } = intervalOf([6, 8, 10, 12, 14]);
  expect(mean).toBe(10);
  expect(high).toBeCloseTo(10 + 2.776 * Math.SQRT2, 2);
  expect(low).toBeCloseTo(10 - 2.776 * Math.SQRT2, 2);
});

test('one value, or equal ones, leave no width', () => {
  expect(intervalOf([7])).toEqual({ mean: 7, low: 7, high: 7 });
  expect(intervalOf([7, 7, 7])).toEqual({ mean: 7, low: 7, high: 7 });
});

test('a figure that a run lacks counts as zero in the mean', () => {
  const runs = [
    { name: 'x', causes: { cycle: 4 }, threads: [{ aborts: 1 }] },
    { name: 'x', causes: { cycle: 2, phase: 1 }, threads: [{ aborts: 2 }] },
  ];
  expect(meanOf(runs)).toEqual({ name: 'x', causes: { cycle: 3, phase: 0.5 }, threads: [{ aborts: 1.5 }] });
});

test('so does a row', () => {
  const row = (key: string, aborts: number) => ({ key, aborts, site: null });
  const means = meanRows([[row('a', 3)], [], [row('b', 6), row('a', 9)]], ({ key }) => key);
  expect(means).toEqual([row('a', 4), row('b', 2)]);
});
