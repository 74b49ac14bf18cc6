import { expect, test } from 'vitest';
import { record, replay } from '../../src/index.js';
import { findPolicy, loadFamilies } from '../../src/policies/catalog.js';
import { render } from '../../src/report/format/render.js';
import { COUNTER_LABELS } from '../../src/report/text/counter-labels.js';
import { counterTables } from '../../src/report/text/counters.js';
import { briefly } from '../../src/report/text/options.js';
import { describePolicy } from '../../src/report/text/policies.js';
import { describeReplay } from '../../src/report/text/replay.js';
import { CAUSES } from '../../src/report/text/terms.js';

const trace = await record('bank', { threads: 4, set: { operations: 20, accounts: 8, think: 10 } });

test('the counters and causes of the built-in policies are all put in words', async () => {
  for (const { name } of (await loadFamilies()).flatMap((family) => family.policies)) {
    const { counters, abortsByCause } = await replay(trace, { policy: name });
    const unexplained = [
      ...Object.keys(counters).filter((key) => !Object.hasOwn(COUNTER_LABELS, key)),
      ...Object.keys(abortsByCause).filter((cause) => !CAUSES.has(cause)),
    ];
    expect(unexplained, name).toEqual([]);
  }
});

test("counters keep their JSON names, and a user's do not borrow a built-in meaning", () => {
  const counters = { pauses: 1200, survivalShare: 0.25, spills: 0 };
  const rowsOf = (policy) => counterTables({ counters, policy })[0].rows;
  expect(rowsOf({ name: 'pre-abort' })).toEqual([
    { label: COUNTER_LABELS.pauses, value: '1,200', key: 'pauses' },
    { label: COUNTER_LABELS.survivalShare, value: '25.0%', key: 'survivalShare' },
  ]);
  expect(rowsOf({ name: 'mine', digest: 'a1' }).map(({ label }) => label)).toEqual([
    'pauses',
    'survival share',
  ]);
});

test('a replay explains the terms that it uses, and no others', async () => {
  const text = render(describeReplay(await replay(trace, { policy: 'logtm' })), 'table');
  expect(text).toMatch(/^ {2}cycle +\d+ +it might have been part of a deadlock$/m);
  expect(text).toMatch(/% compound[^]*^Compound: /m);
  expect(text).not.toContain('Alias: ');
});

test('ranges are brief for people, and as declared in CSV', async () => {
  expect(briefly('a whole number from 0 to 1000000, or none')).toBe('0 to 1,000,000, or none');
  expect(briefly('gems, or a number from 0.001 to 1')).toBe('gems, or 0.001 to 1.0');
  expect(briefly('a power of two from 2 to 4096')).toBe('a power of two, 2 to 4,096');
  const output = describePolicy(await findPolicy('tcc'));
  expect(render(output, 'table')).toContain('0 to 1,000,000');
  expect(render(output, 'csv')).toContain('a whole number from 0 to 1000000');
});
