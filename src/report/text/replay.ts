import type { AddressRow } from '../../analysis/blame/aborts-by-address.js';
import type { CheckResult } from '../../analysis/checker/check.js';
import { LAST_RETRY_BIN } from '../../analysis/measures/attempt-measures.js';
import type { LiveFigures } from '../../analysis/notes/live-figures.js';
import type { Provenance, ReplayResult } from '../../analysis/replay/replay.js';
import type { Interval } from '../../analysis/common/statistics.js';
import { byPart, type Part, PARTS, partsOf } from '../../analysis/common/parts.js';
import { caveatNotes } from './caveats.js';
import { disorderInWords } from './drift.js';
import type { Cell, Column, Output, Table } from '../format/table.js';
import { formatNumber } from '../format/text.js';
import { sizeOf } from './trace-info.js';

const ADDRESSES_SHOWN = 5;
const MEASURE_COLUMNS: Column[] = [{ key: 'measure' }, { key: 'value', kind: 'count' }, { key: 'detail' }];

export const BUCKET_TITLES: Record<Part, string> = {
  nonTransactional: 'outside transactions',
  good: 'in attempts that commit',
  bad: 'in attempts that abort',
  aborting: 'rolling back',
  committing: 'committing',
  backoff: 'backing off',
  stall: 'stalled on a conflict',
  wait: 'held by the policy',
  locks: "getting the program's locks",
  signals: 'waiting for a signal',
  barrier: 'at a barrier',
  idle: 'idle after the end',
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
  return `${trace.name}${live ? ', run live; as recorded' : ''}: ${sizeOf(trace)}\n${policy.spec}${departure} on ${machine.name}, ${seeds}`;
}

/** `readOnlyCommits` as `read only commits`. */
function inWords(key: string): string {
  return key.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

function summary(result: ReplayResult): Table {
  const { cycles, commits, fallbacks, aborts, abortsByCause, cache, intervals } = result;
  const causes = Object.entries(abortsByCause)
    .filter(([, n]) => n > 0)
    .sort((a, b) => b[1] - a[1])
    .map(([cause, n]) => `${count(n)} ${cause}`);
  const rows = [
    ['cycles', withInterval(cycles, intervals?.cycles), ''],
    ['commits', count(commits), fallbacks > 0 ? `${count(fallbacks)} under the lock` : ''],
    [
      'aborts',
      withInterval(aborts, intervals?.aborts),
      aborts > 0 ? `${share(aborts, aborts + commits)} of attempts: ${causes.join(', ')}` : '',
    ],
    ['L1 misses', count(cache.l1.misses), `${share(cache.l1.misses, cache.l1.accesses)} of accesses`],
    ['messages', count(result.messages), result.nacks > 0 ? `${count(result.nacks)} NACKs` : ''],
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

/** `0: 91.0%, 1: 5.2%, 2-3: 3.8%`, in bins that double. */
function retryShares({ measures, commits }: ReplayResult): string {
  const bins: string[] = [];
  for (let from = 0, to = 1; from <= LAST_RETRY_BIN; from = to, to *= 2) {
    const n = measures.retries.slice(from, to).reduce((sum, value) => sum + value, 0);
    const name = from === LAST_RETRY_BIN ? `${from}+` : from < 2 ? from : `${from}-${to - 1}`;
    if (n > 0) bins.push(`${name}: ${share(n, commits)}`);
  }
  return bins.join(', ');
}

/** Only the measures that have something to say about this replay. */
function measureTables(result: ReplayResult): Table[] {
  const { measures: m, breakdown, overflowed, commits, drift } = result;
  const falseStall = m.falseStallInTransactions + m.falseStallOutsideTransactions;
  const outside = share(m.falseStallOutsideTransactions, falseStall);
  const percent = (value: number | null): string => formatNumber(value ?? 0, 'share');
  const all: [string, number | null, Column['kind'], string][] = [
    ['most retries', m.maxRetries, 'count', retryShares(result)],
    ['good/discarded', m.goodToDiscarded, 'decimal', 'cycles committed for each lost to a conflict'],
    ['friendly fire', m.friendlyFire, 'count', `${percent(m.friendlyFireShare)} of aborts`],
    ['false aborts', m.falseAborts, 'count', `by ${percent(m.falseAbortingShare)} of write requests`],
    [
      'false stall',
      falseStall,
      'count',
      `${share(falseStall, breakdown.stall)} of stall cycles; ${outside} of it outside transactions`,
    ],
    ['Prog', m.progressAtConflict, 'share', 'mean progress at the first conflict (0 for none)'],
    ['#AbortTx', m.victimsPerCommit, 'decimal', 'attempts aborted by a commit'],
    ['overflowed', overflowed, 'count', `${share(overflowed, commits)} of commits`],
    ['drift', drift && drift.mean, 'decimal', drift ? `places ahead: ${disorderInWords(drift)}` : ''],
  ];
  const rows = all.flatMap(([measure, value, kind, detail]) =>
    value ? { measure, value: formatNumber(value, kind), detail } : [],
  );
  return rows.length > 0 ? [{ title: 'Other measures', columns: MEASURE_COLUMNS, rows }] : [];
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

function addressTable({ abortsByAddress }: ReplayResult): Table {
  const shown = abortsByAddress.slice(0, ADDRESSES_SHOWN);
  const more =
    abortsByAddress.length > shown.length ? ` (${shown.length} of ${count(abortsByAddress.length)})` : '';
  return {
    title: `The cache lines with the most aborts${more}`,
    columns: [
      { key: 'data' },
      { key: 'aborts', kind: 'count' },
      { key: 'wastedCycles', title: 'wasted cycles', kind: 'count' },
      { key: 'sites', title: 'victim ← killer' },
      { key: 'label', title: 'of which' },
    ],
    rows: shown.map((row) => ({
      data: row.symbol ?? row.address,
      aborts: row.aborts,
      wastedCycles: row.wastedCycles,
      sites: row.victimSite || row.killerSite ? `${row.victimSite ?? '?'} ← ${row.killerSite ?? '?'}` : '',
      label: labelOf(row),
    })),
  };
}

function counterLine({ counters, policy }: ReplayResult): string[] {
  const figures = Object.entries(counters)
    .filter(([, value]) => value !== 0)
    .map(
      ([key, value]) => `${inWords(key)} ${formatNumber(value, key.endsWith('Share') ? 'share' : 'count')}`,
    );
  return figures.length > 0 ? [`Counters of ${policy.name}: ${figures.join('; ')}.`] : [];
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
    { key: 'ordinal', title: 'commits before it' },
    { key: 'edge', title: 'dependency' },
    { key: 'address' },
  ];
  const title = `Check: the history is NOT serializable (seed ${seed}: ${kind})`;
  const isolation = check.snapshotIsolation ? ['It does keep snapshot isolation.'] : [];
  return [{ title, columns, rows: steps.map((step) => ({ ...step })) }, ...isolation];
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
      ...(result.aborts > 0 ? [addressTable(result)] : []),
      ...measureTables(result),
      ...counterLine(result),
      ...liveBlocks(result),
      ...checkBlocks(result.check),
    ],
    csv: { columns: Object.keys(row).map((key) => ({ key })), rows: [row] },
    notes: caveatNotes(result),
  };
}
