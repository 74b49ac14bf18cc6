import type { AddressRow } from '../../analysis/blame/aborts-by-address.js';
import type { CheckResult } from '../../analysis/checker/check.js';
import type { LiveFigures } from '../../analysis/notes/live-figures.js';
import type { Provenance, ReplayResult } from '../../analysis/replay/replay.js';
import type { Interval } from '../../analysis/common/statistics.js';
import { byPart, type Part, PARTS, partsOf } from '../../analysis/common/parts.js';
import { caveatNotes } from './caveats.js';
import { counterTables } from './counters.js';
import { MEASURE_COLUMNS, measureTables, retryTables } from './measures.js';
import { CAUSES, labelMeanings, legendOf } from './terms.js';
import type { Cell, Column, Output, Table } from '../format/table.js';
import { formatNumber } from '../format/text.js';
import { sizeOf } from './trace-info.js';

const ADDRESSES_SHOWN = 5;
const CYCLE =
  'Each row must come before the next, and the last before the first, so no serial order exists. ' +
  'For example, read-write means that it read data which the next row then overwrote.';

export const BUCKET_TITLES: Record<Part, string> = {
  nonTransactional: 'outside transactions',
  good: 'in attempts that commit',
  bad: 'in attempts that abort',
  aborting: 'rolling back',
  committing: 'committing',
  backoff: 'backing off',
  stall: 'stalled on a conflict',
  wait: 'waiting for a turn or the fallback lock',
  locks: "getting the program's locks",
  signals: 'waiting for a signal',
  barrier: 'at a barrier',
  idle: 'idle after finishing early',
};

const count = (value: number): string => formatNumber(value, 'count');
const share = (part: number, whole: number): string => formatNumber(whole && part / whole, 'share');

/** `1,234 ± 56`, or the bare number without an interval. */
export function withInterval(value: number, interval?: Interval): string {
  return interval ? `${count(value)} ± ${count(interval.high - interval.mean)}` : count(value);
}

/** Which trace, policy, machine and seeds, in two lines. */
export function headingOf({ trace, policy, machine, seed, runs, live }: Provenance & LiveFigures): string {
  const seeds =
    runs === 1 ? `seed ${seed}` : `means of seeds ${seed} to ${seed + runs - 1}, ± their 95% intervals`;
  const departure = policy.departure ? ` (${policy.departure})` : '';
  return `${trace.name}${live ? ', run live; as recorded' : ''}: ${sizeOf(trace)}\n${policy.spec}${departure} on machine ${machine.name}, ${seeds}`;
}

function summary(result: ReplayResult): Table {
  const { cycles, commits, fallbacks, aborts, abortsByCause, cache, intervals } = result;
  const causes = Object.entries(abortsByCause)
    .filter(([, n]) => n > 0)
    .sort((a, b) => b[1] - a[1])
    .map(([cause, n]) => [`  ${cause}`, count(n), CAUSES.get(cause) ?? '']);
  const rows = [
    ['cycles', withInterval(cycles, intervals?.cycles), 'until the last thread ends'],
    ['commits', count(commits), fallbacks > 0 ? `${count(fallbacks)} under a lock, without speculation` : ''],
    [
      'aborts',
      withInterval(aborts, intervals?.aborts),
      aborts > 0 ? `${share(aborts, aborts + commits)} of attempts. An attempt aborted because:` : '',
    ],
    ...causes,
    ['L1 misses', count(cache.l1.misses), `${share(cache.l1.misses, cache.l1.accesses)} of accesses`],
    ['messages', count(result.messages), result.nacks > 0 ? `${count(result.nacks)} refusals (NACKs)` : ''],
  ];
  return {
    columns: MEASURE_COLUMNS,
    rows: rows.map(([measure, value, detail]) => ({ measure, value, detail })),
  };
}

function breakdownTable(result: ReplayResult): Table {
  const { intervals, cycles, trace } = result;
  const breakdown = partsOf(result);
  const margins = intervals && byPart(intervals.breakdown, intervals.waiting);
  return {
    title: 'Where the cycles of all threads went',
    columns: [{ key: 'spent' }, { key: 'cycles', kind: 'count' }, { key: 'share', kind: 'share', bar: true }],
    rows: PARTS.filter((name) => breakdown[name] > 0).map((name) => ({
      spent: BUCKET_TITLES[name],
      cycles: withInterval(breakdown[name], margins?.[name]),
      share: breakdown[name] / (cycles * trace.threads),
    })),
  };
}

function labelOf({ aborts, falseSharing, aliases, compound }: AddressRow): string {
  const labels = [
    ['false sharing', falseSharing],
    ['alias', aliases],
    ['compound', compound],
  ] as const;
  return labels
    .flatMap(([label, n]) => (n > 0 ? `${Math.max(1, Math.round((100 * n) / aborts))}% ${label}` : []))
    .join(', ');
}

function addressBlocks({ abortsByAddress }: ReplayResult): Output['blocks'] {
  const shown = abortsByAddress.slice(0, ADDRESSES_SHOWN);
  const more =
    abortsByAddress.length > shown.length ? ` (${shown.length} of ${count(abortsByAddress.length)})` : '';
  const table: Table = {
    title: `The cache lines with the most aborts${more}`,
    columns: [
      { key: 'data' },
      { key: 'aborts', kind: 'count' },
      { key: 'wastedCycles', title: 'wasted cycles', kind: 'count' },
      { key: 'sites', title: 'code that was aborted' },
      { key: 'label', title: 'kind of conflict' },
    ],
    rows: shown.map((row) => ({
      data: row.symbol ?? row.address,
      aborts: row.aborts,
      wastedCycles: row.wastedCycles,
      sites: row.victimSite || row.killerSite ? `${row.victimSite ?? '?'} by ${row.killerSite ?? '?'}` : '',
      label: labelOf(row),
    })),
  };
  return [table, ...legendOf(labelMeanings(shown))];
}

function liveBlocks({ live, replayed }: LiveFigures): Output['blocks'] {
  if (!live) return [];
  const rows = (['cycles', 'aborts'] as const).map((measure) => ({
    measure,
    live: live[measure],
    replayed: replayed?.[measure] ?? null,
  }));
  const columns: Column[] = [
    { key: 'measure' },
    { key: 'live', kind: 'count' },
    { key: 'replayed', kind: 'count' },
  ];
  const verdict =
    live.verified === null
      ? 'The program has no check of its own.'
      : `The program's own check ${live.verified ? 'passed' : 'FAILED'}.`;
  return [{ title: 'Live, and replayed from a recording', columns, rows }, verdict];
}

function checkBlocks(check: CheckResult | undefined): Output['blocks'] {
  if (!check) return [];
  if (!check.violation) return ['Check: the history is serializable.'];
  const { kind, seed, steps } = check.violation;
  const columns = [
    { key: 'thread' },
    { key: 'transaction' },
    { key: 'ordinal', title: "thread's earlier commits" },
    { key: 'edge', title: 'dependency' },
    { key: 'address' },
  ];
  const title = `Check: the history is NOT serializable (seed ${seed}: ${kind})`;
  const isolation = check.snapshotIsolation ? ['It does keep snapshot isolation.'] : [];
  const legend = [...(kind === 'cycle' ? [CYCLE] : []), ...isolation];
  return [{ title, columns, rows: steps.map((step) => ({ ...step })) }, ...legendOf(legend)];
}

/** A result as one row of a tidy table. */
export function replayRow(result: ReplayResult): Record<string, Cell> {
  const { trace, policy, machine, seed, runs, cycles, commits, fallbacks, aborts, cache, intervals } = result;
  const { drift } = result;
  const { retries, ...measures } = result.measures;
  const prefixed = (prefix: string, values: Record<string, number>): Record<string, number> =>
    Object.fromEntries(Object.entries(values).map(([key, value]) => [`${prefix}.${key}`, value]));
  return {
    ...{ trace: trace.name, threads: trace.threads, policy: policy.spec, machine: machine.name, seed, runs },
    ...{ cycles, cyclesLow: intervals?.cycles.low ?? null, cyclesHigh: intervals?.cycles.high ?? null },
    ...{ commits, fallbacks, aborts, ...result.breakdown },
    ...{ l1Accesses: cache.l1.accesses, l1Misses: cache.l1.misses },
    ...{ l2Accesses: cache.l2.accesses, l2Misses: cache.l2.misses },
    ...{ messages: result.messages, nacks: result.nacks, overflowed: result.overflowed },
    serializable: result.check?.serializable ?? null,
    ...measures,
    ...{ 'drift.mean': drift?.mean ?? null, 'drift.max': drift?.max ?? null },
    ...{ 'drift.disorder': drift?.disorder ?? null, 'drift.large': drift?.large ?? null },
    ...Object.fromEntries(retries.map((n, bin) => [`retries.${bin}`, n])),
    ...prefixed('waiting', result.waiting ?? {}),
    ...(result.live && {
      verified: result.live.verified,
      'replayed.cycles': result.replayed?.cycles ?? null,
      'replayed.aborts': result.replayed?.aborts ?? null,
    }),
    ...prefixed('aborts', result.abortsByCause),
    ...prefixed('counter', result.counters),
  };
}

export function describeReplay(result: ReplayResult): Output {
  const row = replayRow(result);
  return {
    data: result,
    blocks: [
      headingOf(result),
      summary(result),
      breakdownTable(result),
      ...(result.aborts > 0 ? addressBlocks(result) : []),
      ...measureTables(result),
      ...retryTables(result),
      ...counterTables(result),
      ...liveBlocks(result),
      ...checkBlocks(result.check),
    ],
    csv: { columns: Object.keys(row).map((key) => ({ key })), rows: [row] },
    notes: caveatNotes(result),
  };
}
