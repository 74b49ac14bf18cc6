import type { Advice, AdviseResult } from '../../analysis/advice/advise.js';
import { listInWords } from '../../support/words.js';
import { seedsInWords } from './diff.js';
import { caveatNotes } from './caveats.js';
import { elisionBlocks, elisionRows } from './elision.js';
import { savingInWords } from './saving.js';
import type { Output, Table } from '../format/table.js';
import { formatNumber } from '../format/text.js';
import { sizeOf } from './trace-info.js';

const CSV_COLUMNS = [
  ...['change', 'symbol', 'address', 'upperBound', 'lostCycles', 'cyclesBefore', 'cycles', 'abortsBefore'],
  ...['aborts', 'saving', 'savingLow', 'savingHigh', 'significant', 'moreL1Misses'],
];

const ELISION_COLUMNS = ['site', 'sections', 'elidable', 'contended'];

const count = (value: number): string => formatNumber(value, 'count');

function subjectOf({ change, symbol, address }: Advice): string {
  if (change === 'privatize') return `Ignoring conflicts on ${symbol ?? `line ${address}`}`;
  if (symbol === null) return `Padding each variable in line ${address}`;
  return `Padding ${symbol.includes('[*]') ? 'each ' : ''}${symbol}`;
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
  const bound = advice.upperBound ? ', as an upper bound' : '';
  return savingInWords(
    subjectOf(advice),
    advice,
    result,
    `${bound}${flawOf(result)}.${sideEffects(advice, result)}`,
  );
}

function evidence({ advice, cycles, aborts, lostCycles }: AdviseResult): Table {
  return {
    title: 'The replays, each with one change',
    columns: [
      { key: 'change' },
      { key: 'cycles', kind: 'count' },
      { key: 'aborts', kind: 'count' },
      { key: 'aim', title: 'lost cycles that it aims at', kind: 'share' },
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

function onSavings(runs: number): string {
  return runs > 1
    ? 'Savings are shares of the run time, with 95% intervals in brackets. They cannot be added together.'
    : 'One seed cannot show whether a saving is significant: use --runs.';
}

function findings(result: AdviseResult): Output['blocks'] {
  const { advice, runs, elision } = result;
  if (advice.length === 0) {
    const none = `No advice${elision ? ' on data' : ''}: no cycles are wasted or stalled because threads share data${flawOf(result)}.`;
    return elision?.locks.some(({ effect }) => effect) ? [onSavings(runs), none] : [none];
  }
  const remarks = [onSavings(runs), 'Lost cycles are those spent stalled, or in attempts that abort.'];
  if (advice.some((row) => row.change !== 'privatize'))
    remarks.push('Padding gives the data a cache line of its own.');
  if (advice.some((row) => row.upperBound))
    remarks.push(
      'Ignoring conflicts accesses the data as if outside the transactions, to show the most that you could gain by not sharing it. A correct program may not allow that.',
    );
  return [
    ...(elision ? ['Data. The baseline is the trace as recorded.'] : []),
    advice.map((row) => sentence(row, result)).join('\n'),
    evidence(result),
    remarks.join('\n'),
  ];
}

export function describeAdvice(result: AdviseResult): Output {
  const { trace, policy, machine, lostCycles, otherCycles, elision, runs } = result;
  const other =
    `${count(otherCycles)} of the ${count(lostCycles)} lost cycles come from capacity, system calls, ` +
    'the lock or aliases, and are not examined here. `trace rank --by cause` shows them.';
  return {
    data: result,
    blocks: [
      `${trace.name}: ${sizeOf(trace)}\n${policy.spec} on machine ${machine.name}, ${seedsInWords(result)}`,
      ...(elision ? elisionBlocks(elision, runs) : []),
      ...findings(result),
      ...(otherCycles > lostCycles / 100 ? [other] : []),
    ],
    notes: [...caveatNotes(result), ...(elision?.notes ?? []).map((note) => `With locks elided: ${note}`)],
    csv: {
      columns: [...CSV_COLUMNS, ...(elision ? ELISION_COLUMNS : [])].map((key) => ({ key })),
      rows: [
        ...result.advice.map(({ saving, growth, ...row }) => ({
          ...row,
          moreL1Misses: growth.l1Misses,
          ...{ cyclesBefore: result.cycles, abortsBefore: result.aborts },
          ...{ saving: saving.mean, savingLow: saving.low, savingHigh: saving.high },
          ...(result.runs === 1 && { savingLow: null, savingHigh: null }),
        })),
        ...(elision ? elisionRows(elision, runs) : []),
      ],
    },
  };
}
