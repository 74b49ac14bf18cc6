import type { Advice, AdviseResult } from '../../analysis/advice/advise.js';
import { BUCKETS } from '../../engine/buckets.js';
import { listInWords } from '../../support/words.js';
import { seedsInWords } from './diff.js';
import { caveatNotes } from './caveats.js';
import { BUCKET_TITLES } from './replay.js';
import type { Output, Table } from '../format/table.js';
import { formatNumber } from '../format/text.js';
import { sizeOf } from './trace-info.js';

const CSV_COLUMNS = [
  ...['change', 'symbol', 'address', 'upperBound', 'lostCycles', 'cyclesBefore', 'cycles', 'abortsBefore'],
  ...['aborts', 'saving', 'savingLow', 'savingHigh', 'significant', 'moreL1Misses'],
];

/** A share that rounds to 0.0%. */
const NEXT_TO_NOTHING = 0.0005;

const count = (value: number): string => formatNumber(value, 'count');
const percent = (share: number): string => (100 * share).toFixed(1);

function subjectOf({ change, symbol, address }: Advice): string {
  if (change === 'privatize') return `Ignoring conflicts on ${symbol ?? `line ${address}`}`;
  if (symbol === null) return `Padding each variable in line ${address}`;
  return `Padding ${symbol.includes('[*]') ? 'each ' : ''}${symbol}`;
}

/** What grew, in a change that loses. Threads that idle or wait at a barrier only follow the slower ones. */
function whyLost({ growth, aborts }: Advice, before: AdviseResult): string {
  const buckets = BUCKETS.filter((name) => name !== 'idle' && name !== 'barrier')
    .map((name) => ({ name, cycles: growth.breakdown[name] }))
    .sort((a, b) => b.cycles - a.cycles);
  const spent = buckets
    .filter(({ cycles }) => cycles > 0 && cycles >= buckets[0].cycles / 5)
    .slice(0, 2)
    .map(({ name, cycles }) => `${count(cycles)} more cycles ${BUCKET_TITLES[name]}`);
  if (spent.length === 0) return 'The threads take no more cycles in all, but the last of them ends later.';
  const counts: [more: number, one: string, many: string][] = [
    [growth.l1Misses, 'L1 miss', 'L1 misses'],
    [growth.lastLevelMisses, 'miss to memory', 'misses to memory'],
    [growth.capacityAborts, 'overflow', 'overflows'],
    [aborts - before.aborts, 'abort', 'aborts'],
    [growth.fallbacks, 'transaction under the lock', 'transactions under the lock'],
  ];
  const events = counts.flatMap(([more, one, many]) =>
    more >= 1 ? `${count(more)} more ${more === 1 ? one : many}` : [],
  );
  return `${events.length > 0 ? `With ${listInWords(events)}, the` : 'The'} threads spend ${listInWords(spent)}.`;
}

/** Ignored data also takes no room in a transaction and no time at its commit. Says so where that may matter. */
function sideEffects({ upperBound, growth, cycles }: Advice, before: AdviseResult): string {
  const saved = (before.cycles - cycles) * before.trace.threads;
  const committing = -growth.breakdown.committing;
  const effects = [
    ...(growth.capacityAborts <= -1 ? [`${count(-growth.capacityAborts)} fewer capacity aborts`] : []),
    ...(committing > saved / 5 ? [`${count(committing)} fewer cycles committing`] : []),
  ];
  return upperBound && effects.length > 0
    ? ` Some of that may come from smaller read and write sets: ${listInWords(effects)}.`
    : '';
}

function flawOf({ check }: AdviseResult): string {
  return check?.serializable === false ? ', but under a policy whose history is not serializable' : '';
}

function sentence(advice: Advice, result: AdviseResult): string {
  const { runs } = result;
  const { mean, low, high } = advice.saving;
  const subject = subjectOf(advice);
  if (low === 0 && high === 0) return `${subject} would save nothing.`;
  if (Math.max(-low, high) < NEXT_TO_NOTHING) return `${subject} would save next to nothing.`;
  if (runs > 1 && !advice.significant)
    return `${subject} shows no significant gain: ${percent(mean)}% (${percent(low)} to ${percent(high)}).`;
  const range = (from: number, to: number): string =>
    runs > 1 ? ` (${percent(from)} to ${percent(to)})` : '';
  if (mean < 0)
    return `${subject} would be a loss: ${percent(-mean)}% more cycles${range(-high, -low)}. ${whyLost(advice, result)}`;
  const bound = advice.upperBound ? ', as an upper bound' : '';
  return `${subject} would save ${percent(mean)}%${range(low, high)}${bound}${flawOf(result)}.${sideEffects(advice, result)}`;
}

function evidence({ advice, cycles, aborts, lostCycles }: AdviseResult): Table {
  return {
    title: 'The replays, each with one change',
    columns: [
      { key: 'change' },
      { key: 'cycles', kind: 'count' },
      { key: 'aborts', kind: 'count' },
      { key: 'aim', title: 'of lost cycles', kind: 'share' },
    ],
    rows: [
      { change: 'As recorded', cycles, aborts, aim: null },
      ...advice.map((row) => ({
        change: subjectOf(row),
        cycles: row.cycles,
        aborts: row.aborts,
        aim: row.lostCycles / lostCycles,
      })),
    ],
  };
}

function findings(result: AdviseResult): Output['blocks'] {
  const { advice, runs } = result;
  if (advice.length === 0)
    return [`No advice: no cycles are wasted or stalled because threads share data${flawOf(result)}.`];
  const remarks = [
    runs > 1
      ? 'Savings are shares of the run time, with 95% intervals. They do not add up.'
      : 'One seed cannot show whether a saving is significant: use --runs.',
    '"Of lost cycles" is the share of all wasted and stall cycles that the change aims at.',
  ];
  if (advice.some((row) => row.upperBound))
    remarks.push(
      'Ignoring conflicts leaves the data in place, and accesses it as if outside the transactions. A correct program may not allow that.',
    );
  return [advice.map((row) => sentence(row, result)).join('\n'), evidence(result), remarks.join('\n')];
}

export function describeAdvice(result: AdviseResult): Output {
  const { trace, policy, machine, lostCycles, otherCycles } = result;
  const other =
    `${count(otherCycles)} of the ${count(lostCycles)} wasted and stall cycles come from capacity, system calls, ` +
    'the lock or aliases, and are not examined here. `trace rank --by cause` shows them.';
  return {
    data: result,
    blocks: [
      `${trace.name}: ${sizeOf(trace)}\n${policy.spec} on ${machine.name}, ${seedsInWords(result)}`,
      ...findings(result),
      ...(otherCycles > lostCycles / 100 ? [other] : []),
    ],
    notes: caveatNotes(result),
    csv: {
      columns: CSV_COLUMNS.map((key) => ({ key })),
      rows: result.advice.map(({ saving, growth, ...row }) => ({
        ...row,
        moreL1Misses: growth.l1Misses,
        ...{ cyclesBefore: result.cycles, abortsBefore: result.aborts },
        ...{ saving: saving.mean, savingLow: saving.low, savingHigh: saving.high },
        ...(result.runs === 1 && { savingLow: null, savingHigh: null }),
      })),
    },
  };
}
