import type { Advice, AdviseResult } from '../analysis/advise.js';
import { seedsInWords } from './diff.js';
import type { Output, Table } from './table.js';
import { formatNumber } from './text.js';
import { sizeOf } from './trace-info.js';

const CSV_COLUMNS = [
  ...['change', 'symbol', 'address', 'upperBound', 'lostCycles', 'cyclesBefore', 'cycles', 'abortsBefore'],
  ...['aborts', 'saving', 'savingLow', 'savingHigh', 'significant'],
];

const count = (value: number): string => formatNumber(value, 'count');
const percent = (share: number): string => (100 * share).toFixed(1);

function subjectOf({ change, symbol, address }: Advice): string {
  if (change === 'privatize') return `Ignoring conflicts on ${symbol ?? `line ${address}`}`;
  if (symbol === null) return `Padding each variable in line ${address}`;
  return `Padding ${symbol.includes('[*]') ? 'each ' : ''}${symbol}`;
}

function sentence(advice: Advice, runs: number): string {
  const { mean, low, high } = advice.saving;
  const subject = subjectOf(advice);
  if (low === 0 && high === 0) return `${subject} would save nothing.`;
  if (runs > 1 && !advice.significant)
    return `${subject} shows no significant gain: ${percent(mean)}% (${percent(low)} to ${percent(high)}).`;
  const range = (from: number, to: number): string =>
    runs > 1 ? ` (${percent(from)} to ${percent(to)})` : '';
  if (mean < 0) return `${subject} would be a loss: ${percent(-mean)}% more cycles${range(-high, -low)}.`;
  return `${subject} would save ${percent(mean)}%${range(low, high)}${advice.upperBound ? ', as an upper bound' : ''}.`;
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
  if (advice.length === 0) return ['No advice: no cycles are wasted or stalled because threads share data.'];
  const remarks = [
    runs > 1
      ? 'Savings are shares of the run time, with 95% intervals. They do not add up.'
      : 'One seed cannot show whether a saving is significant: use --runs.',
    '"Of lost cycles" is the share of all wasted and stall cycles that the change aims at.',
  ];
  if (advice.some((row) => row.upperBound))
    remarks.push('Ignoring conflicts gives each thread its own copy, which a correct program may not allow.');
  return [advice.map((row) => sentence(row, runs)).join('\n'), evidence(result), remarks.join('\n')];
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
      ...result.notes,
    ],
    csv: {
      columns: CSV_COLUMNS.map((key) => ({ key })),
      rows: result.advice.map(({ saving, ...row }) => ({
        ...row,
        ...{ cyclesBefore: result.cycles, abortsBefore: result.aborts },
        ...{ saving: saving.mean, savingLow: saving.low, savingHigh: saving.high },
        ...(result.runs === 1 && { savingLow: null, savingHigh: null }),
      })),
    },
  };
}
