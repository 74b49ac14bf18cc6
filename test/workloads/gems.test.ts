import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { record, replay } from '../../src/index.js';
import { sandbox } from '../helpers/cli.js';

const SMALL = {
  btree: { operations: 300, preload: 20, keys: 400, inserts: 0.6, lookups: 'hashed' },
  contention: { transactions: 40 },
  deque: { operations: 200, capacity: 3 },
  prioqueue: { operations: 300, keys: 32, entries: 6 },
  slist: { operations: 150, keys: 12, dwell: 3, linger: 3 },
  'id-counter': { rays: 150, think: 50 },
  'write-skew': { requests: 10, wards: 2 },
};

describe.each(Object.entries(SMALL))('%s', (name, set) => {
  it.each([1, 128])('records and verifies with %i threads', async (threads) => {
    const {
      counts: { transactions },
      warnings,
    } = await record(name, { threads, set });
    expect(warnings.filter((text) => !text.startsWith('Threads used data'))).toEqual([]);
    if (name === 'write-skew') expect(transactions).toBeGreaterThanOrEqual(threads * set.requests);
    else expect(transactions).toBe(set.operations ?? set.transactions ?? set.rays);
  });

  it.each(['logtm', 'overlaytm'])('conflicts, and stays serializable, under %s', async (policy) => {
    const result = await replay(await record(name, { threads: 8, set }), { policy, check: true });
    expect(result.aborts).toBeGreaterThan(0);
    expect(result.check.serializable).toBe(true);
  });
});

it('shows the write skew under snapshot isolation', async () => {
  const result = await replay(await record('write-skew'), { policy: 'si-tm', check: true });
  expect(result.check.serializable).toBe(false);
});

it.each([
  ['contention', { transactions: 1, stores: 0 }, [7, 59]],
  ['deque', { operations: 1 }, [2, 2]],
])('%s marks two phases', async (name, set, least) => {
  const box = sandbox();
  const flags = Object.entries(set).flatMap(([key, value]) => ['--set', `${key}=${value}`]);
  await box.call('record', name, '--threads', '1', ...flags);
  const rows = (await box.call('export')).stdout.trim().split('\n').slice(1);
  const ops = rows.map((row) => row.split(',')[1]).join(' ');
  const phases = least.map((accesses) => `begin( read| write){${accesses},} commit`);
  expect(ops).toMatch(new RegExp(`^begin ${phases.join(' ')} commit`));
});

it.each([1, 20])('keeps the phases of contention on different lines, with %i hot elements', async (hot) => {
  const box = sandbox();
  await box.call(
    'record',
    'contention',
    '--threads',
    '1',
    '--set',
    'transactions=4',
    '--set',
    `hot=${hot}`,
    '--set',
    'cold=4',
  );
  const rows = (await box.call('export')).stdout.split('\n');
  const linesOf = (name) =>
    new Set(rows.filter((row) => row.includes(`${name}[`)).map((row) => BigInt(row.match(/0x\w+/)[0]) / 64n));
  const [a, b] = [linesOf('A'), linesOf('B')];
  expect([a.size, b.size]).toEqual([expect.toSatisfy((lines) => lines >= 1 && lines <= hot), 4]);
  expect([...a].filter((line) => b.has(line))).toEqual([]);
});

it.each([
  ['btree', 'child.count = KEPT;', 'child.count = KEPT - 1;'],
  ['contention', 'cells[index] = stamp', 'cells[0] = stamp'],
  ['deque', 'index.value = at;', ''],
  ['prioqueue', 'count >= entry.count', 'count <= entry.count'],
  ['slist', 'counter.value++;', 'counter.value = 1;'],
  ['id-counter', 'ray.id = gm.rid++', 'ray.id = gm.rid++ >> 1'],
  ['write-skew', 'if (present === 2) onCall', 'onCall'],
])('%s refuses to record with a bug in it', async (name, right, wrong) => {
  const source = readFileSync(new URL(`../../src/workloads/${name}.ts`, import.meta.url), 'utf8');
  expect(source).toContain(right);
  const file = sandbox().write(`${name}.ts`, source.replace(right, wrong));
  await expect(record(file, { threads: 8, set: SMALL[name] })).rejects.toThrow(
    /verif|Nobody is on call|not found/,
  );
});

it.each([
  // Three accesses each, with the two random numbers.
  ['contention', { transactions: 1 }, 3 * (7 + 59)],
  // The head; key 0 at the first node; the counter.
  ['slist', { operations: 1, keys: 2 }, 1 + 275 + 1 + 200 + 2],
  // The count, its own end's index, and one slot.
  ['deque', { operations: 1 }, [5, 6]],
])("%s's transaction has the accesses of the GEMS program", async (name, set, accesses) => {
  const [{ op }] = (await record(name, { threads: 1, set })).batches(0);
  const inside = [...op.subarray(0, op.lastIndexOf(4))].filter((code) => code <= 1);
  expect([accesses].flat()).toContain(inside.length);
});
