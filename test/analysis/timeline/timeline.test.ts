import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { BUCKETS } from '../../../src/engine/buckets.js';
import { sandbox } from '../../helpers/cli.js';
import { POLICIES } from '../../helpers/schedule.js';
import { experimentFor, recorded, traceEventsOf } from '../../helpers/timeline.js';
import { threadTexts } from '../../properties/arbitraries.js';

function rows(numbers: number[], stride: number) {
  let time = 0;
  return Array.from({ length: numbers.length / stride }, (_, i) => {
    const [gap, length, ...fields] = numbers.slice(i * stride, (i + 1) * stride);
    return [(time += gap), (time += length), ...fields];
  });
}

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

/** The slices that begin inside another and end outside it, taken by time and then in the file's order. */
function misnested(slices) {
  const stacks = new Map();
  return slices
    .toSorted((a, b) => a.ts - b.ts)
    .filter(({ tid, ts, dur }) => {
      const ends = (stacks.get(tid) ?? []).filter((end) => end > ts);
      stacks.set(tid, [...ends, ts + dur]);
      return ends.some((end) => end < ts + dur);
    });
}

it('records who killed an attempt, when and on what', () => {
  const { timeline } = recorded(experimentFor('requester-wins', ['[slow r(a) 1000 ]', '500 [fast w(a) ]']));
  const [first, second] = rows(timeline.lanes[0].attempts, 6);
  // The killer begins at 500, and takes 37 cycles to read the fallback lock.
  expect(first).toEqual([0, 537, timeline.transactions.indexOf('slow'), 0, 1, 0]);
  expect(second[3]).toBe(1);
  expect(timeline.conflicts[first[5]]).toMatchObject({
    symbol: 'a',
    killerTransaction: 'fast',
    sharing: 'true',
  });
  expect(structuredClone(timeline)).toEqual(timeline);
});

it('stops at its limit, says so, and keeps all that began before', () => {
  const experiment = experimentFor('logtm', [
    '[ r(a) 30 w(a) ] 9 '.repeat(200),
    '[ r(a) w(a) ] '.repeat(200),
    '[ 90000 ]',
  ]);
  const [whole, cut] = [recorded(experiment).timeline, recorded(experiment, 100).timeline];
  expect(whole.stoppedAt).toBeNull();
  expect(cut.stoppedAt).toBeGreaterThan(0);
  expect(sum(cut.lanes.map((lane) => lane.spans.length / 3))).toBeLessThan(100);
  expect([cut.cycles, cut.attempts, cut.aborts]).toEqual([whole.cycles, whole.attempts, whole.aborts]);
  whole.lanes.forEach((lane, thread) => {
    expect(rows(cut.lanes[thread].spans, 3)).toEqual(
      rows(lane.spans, 3).filter(([from]) => from < cut.stoppedAt!),
    );
  });
});

it('finds slices that partly overlap', () => {
  const slices = (...pairs) => pairs.map(([ts, dur]) => ({ tid: 1, ts, dur }));
  expect(misnested(slices([0, 10], [0, 4], [4, 6], [10, 0], [10, 5]))).toEqual([]);
  expect(misnested(slices([0, 10], [5, 6]))).toHaveLength(1);
});

it.each(POLICIES.map(({ name }) => name))(
  'adds up, and nests for Perfetto, on random traces under %s',
  (policy) => {
    const holds = (threads: string[]) => {
      const experiment = experimentFor(policy, threads);
      const { run, timeline } = recorded(experiment);
      const spans = timeline.lanes.flatMap((lane) => rows(lane.spans, 3));
      const spent = BUCKETS.map((name, i) => [
        name,
        sum(spans.map(([from, to, bucket]) => (bucket === i ? to - from : 0))),
      ]);
      expect(Object.fromEntries(spent)).toEqual(run.breakdown);
      const attempts = timeline.lanes.map((lane) => rows(lane.attempts, 6));
      const countOf = (own, aborted) => own.filter((row) => row[5] >= 0 === aborted).length;
      expect(attempts.map((own) => ({ commits: countOf(own, false), aborts: countOf(own, true) }))).toEqual(
        run.perThread,
      );
      expect(attempts.flat().filter((row) => row[5] === -2)).toHaveLength(run.fallbacks);

      const slices = traceEventsOf(experiment).filter(({ ph }) => ph === 'X');
      expect(misnested(slices)).toEqual([]);
      expect(slices.filter(({ cat }) => cat === 'attempt')).toHaveLength(run.commits + run.aborts);
      expect(sum(slices.map(({ cat, name, dur }) => (cat === 'cycles' && name === 'stall' ? dur : 0)))).toBe(
        run.breakdown.stall,
      );
      const kills = attempts.flatMap((own, victim) =>
        own.filter((row) => row[5] >= 0 && row[4] !== victim).map((row) => `${row[4]}>${victim}@${row[1]}`),
      );
      const tails = new Map(slices.filter((slice) => slice.flow_out).map((slice) => [slice.bind_id, slice]));
      const threadOf = ({ tid, pid }) => tid - pid - 1;
      const arrows = slices
        .filter((slice) => slice.flow_in)
        .map((head) => `${threadOf(tails.get(head.bind_id))}>${threadOf(head)}@${head.ts}`);
      expect(arrows.sort()).toEqual(kills.sort());
    };
    fc.assert(fc.property(threadTexts, holds), { seed: 6, numRuns: 8 });
  },
);

it('writes a process for each policy, and keeps a file that exists', () => {
  const { dir, run, json, write } = sandbox();
  write(
    'two.csv',
    'thread,op,address\n0,begin,\n0,write,0x40\n0,commit,\n1,begin,\n1,write,0x40\n1,commit,\n',
  );
  const args = ['timeline', 'two.csv', '--policy', 'logtm', '--policy', 'tcc'];
  const { file, replays } = json(...args);
  const text = readFileSync(join(dir, file), 'utf8');
  const { traceEvents, otherData } = JSON.parse(text);
  expect(traceEvents.filter(({ name }) => name === 'process_name').map(({ args }) => args.name)).toEqual([
    'logtm',
    'tcc',
  ]);
  expect(otherData.replays).toEqual(replays);
  expect(run(...args, '--seed', '2')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('--force'),
  });
  expect(readFileSync(join(dir, file), 'utf8')).toBe(text);
  expect(readdirSync(join(dir, 'reports'))).toEqual(['two-timeline.json']);
});
