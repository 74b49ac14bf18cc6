import { expect, test } from 'vitest';
import { binsOf, countError, quantileOf } from '../../../src/analysis/prediction/error-histogram.js';
import { predictorsOf, Scorekeeper } from '../../../src/analysis/prediction/predictions.js';
import { predict } from '../../../src/library/predict.js';
import { describePredict } from '../../../src/report/text/predict.js';
import { render } from '../../../src/report/format/render.js';
import { sandbox } from '../../helpers/cli.js';
import { schedule } from '../../helpers/schedule.js';

// Predicted: 5, 5, 3, 3.
const TRACE = schedule([5, 9, 3, 3, 7].map((length) => `[x ${'r(a) '.repeat(length)} ]`).join(' '));

function countsOf(errors: number[]) {
  const counts = new Map();
  for (const error of errors) countError(counts, error);
  return counts;
}

test('the errors of conflict-predict, worked out by hand', async () => {
  const [{ transactions }] = (await predict(TRACE, { bins: 4 })).predictors;
  expect(transactions).toMatchObject([
    {
      transaction: 'x',
      predictions: 4,
      meanActual: 5.5,
      meanError: -1.5,
      negativeShare: 0.5,
      exactShare: 0.25,
      quantiles: { min: -4, p25: -4, p50: -4, p75: 0, p95: 2, max: 2 },
      bins: [
        { from: -4, to: -3, count: 2 },
        { from: -2, to: -1, count: 0 },
        { from: 0, to: 0, count: 1 },
        { from: 1, to: 2, count: 1 },
      ],
    },
  ]);
});

test('runs are pooled, drawn and exported', async () => {
  const output = describePredict(await predict(TRACE, { bins: 4, runs: 2 }), 5);
  expect(render(output, 'table')).toMatch(/totals of seeds 1 to 2\n[^]*-4 to -3 +50\.0% +4 +█{20}\n/);
  const rows = render(output, 'csv').trim().split('\n');
  expect(rows).toHaveLength(5);
  expect(rows[1]).toMatch(/^path-length,number,x,-4,-3,4,8,5.5,-1.5,0.5,/);
});

test('many different errors take little room, and every bin is still exact', () => {
  const errors = Array.from({ length: 100_000 }, (_, i) => (i - 30_000) * 37);
  const counts = countsOf(errors);
  expect(counts.size).toBeLessThan(10_000);
  for (const { from, to, count } of binsOf(counts, 20))
    expect(count).toBe(errors.filter((error) => error >= from && error <= to).length);
  expect(quantileOf(counts, 50) / errors[49_999]).toBeCloseTo(1, 2);
  expect(binsOf(countsOf([5001, 5002]), 20)).toEqual([{ from: 5001, to: 5008, count: 2 }]);
});

test('a predictor of yes or no gets hits and misses', async () => {
  const keeper = new Scorekeeper({ transaction: () => 'x' });
  const card = keeper.scorecardFor({ name: 'coin', kind: 'yes-no', subject: 'heads' });
  const outcomes = [
    [true, true],
    [false, false],
    [true, false],
    [false, true],
  ];
  outcomes.forEach(([predicted, actual], i) => {
    for (let n = 0; n <= i; n++) card.guess(1, predicted, actual);
  });
  card.wait(1, 100, 0);
  card.wait(1, 50, 20);
  const result = { ...(await predict(TRACE)), predictors: predictorsOf([keeper.scores], 20) };
  const text = render(describePredict(result, 5), 'table');
  expect(text).toMatch(/wrongly no\n.*\nx +10 +30\.0% +1 +2 +3 +4\n/);
  expect(text).toMatch(/wasted cycles\n.*\nx +2 +1 +150 +20\n/);
});

test('the command says when there is nothing to score', () => {
  const box = sandbox();
  const file = box.write('one.csv', 'thread,op,address\n0,begin,\n0,read,0x40\n0,commit,\n');
  expect(box.run('predict', file).stdout).toContain('It made no predictions on this trace.');
  const { status, stderr } = box.run('predict', file, '--policy', 'logtm');
  expect(status).toBe(2);
  expect(stderr).toContain('logtm has no predictor');
});

test('after the default workload, whose errors are all 0, a bare command shows one that varies', async () => {
  const box = sandbox();
  await box.call('record', '--set', 'operations=50');
  expect((await box.call('predict')).stdout).toMatch(/Every error is 0[^]*intruder[^]*-\d+ to -1 /);
  expect((await box.call('predict', 'bank')).stdout).not.toContain('For comparison');
  expect(JSON.parse((await box.call('predict', '--format', 'json')).stdout).trace.name).toBe('bank');
});
