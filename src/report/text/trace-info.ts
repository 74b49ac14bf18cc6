import type { ThreadProfile, TraceInfo, TransactionProfile } from '../../analysis/profile/trace-info.js';
import type { Cell, Column, Output, Table } from '../format/table.js';
import { formatNumber, counted } from '../format/text.js';

const SITES_SHOWN = 20;

const SHOWN_IF_ANY = [
  ['signals', 'signals'],
  ['waits', 'waits'],
  ['locks', 'locks'],
  ['lockedSections', 'sections under a lock'],
  ['elidedSections', 'sections that elide a lock'],
  ['syscalls', 'system calls'],
] as const;

const SITE_COLUMNS: readonly Column[] = [
  { key: 'site', title: 'transaction' },
  { key: 'transactions', title: 'count', kind: 'count' },
  { key: 'readOnly', title: 'read-only', kind: 'count' },
  { key: 'meanAccesses', title: 'mean accesses', kind: 'decimal' },
  { key: 'maxAccesses', title: 'max', kind: 'count' },
  { key: 'meanReadLines', title: 'mean lines read', kind: 'decimal' },
  { key: 'maxReadLines', title: 'max', kind: 'count' },
  { key: 'meanWriteLines', title: 'mean lines written', kind: 'decimal' },
  { key: 'maxWriteLines', title: 'max', kind: 'count' },
];

/** A profile's figures in one level: `readLines.mean` becomes `meanReadLines`. */
function flatten(profile: TransactionProfile): Record<string, Cell> {
  const cells: Record<string, Cell> = {};
  for (const [key, value] of Object.entries(profile)) {
    const suffix = key[0].toUpperCase() + key.slice(1);
    if (typeof value !== 'object') cells[key] = value;
    else Object.assign(cells, { [`mean${suffix}`]: value.mean, [`max${suffix}`]: value.max });
  }
  return cells;
}

/** A trace's size, in a few words. */
export function sizeOf({
  threads,
  events,
  transactions,
}: Pick<TraceInfo, 'threads' | 'events' | 'transactions'>): string {
  return [counted(threads, 'thread'), counted(events, 'event'), counted(transactions, 'transaction')].join(
    ', ',
  );
}

function summary(info: TraceInfo): Table {
  const range = (key: keyof ThreadProfile): string => {
    const values = info.perThread.map((thread) => thread[key]);
    return [...new Set([Math.min(...values), Math.max(...values)])].map((n) => formatNumber(n)).join(' to ');
  };
  const { overall } = info;
  const lines = [
    ['reads', formatNumber(info.reads)],
    ['writes', formatNumber(info.writes)],
    [
      'accesses in transactions',
      formatNumber(info.accessesInTransactions / (info.reads + info.writes), 'share'),
    ],
    ['accesses that span cache lines', formatNumber(info.lineCrossingAccesses)],
    ['non-memory instructions', formatNumber(info.gapSum)],
    ['mean instructions per transaction', formatNumber(overall.instructions.mean, 'decimal')],
    ['lines that a transaction read, then wrote', formatNumber(overall.readThenWritten)],
    ['events per thread', range('events')],
    ['transactions per thread', range('transactions')],
    ['barriers per thread', range('barriers')],
  ];
  for (const [key, measure] of SHOWN_IF_ANY) {
    const count = info[key];
    if (count) lines.push([measure, formatNumber(count)]);
  }
  if (info.releases > 0) {
    lines.push(['early releases', formatNumber(info.releases)]);
    lines.push(['mean read set after release', formatNumber(overall.readLinesAfterRelease.mean, 'decimal')]);
  }
  return {
    title: `${info.name}: ${sizeOf(info)}`,
    columns: [{ key: 'measure' }, { key: 'value', kind: 'count' }],
    rows: lines.map(([measure, value]) => ({ measure, value })),
  };
}

function transactionBlocks({ bySite, overall, lineSize }: TraceInfo): Output['blocks'] {
  if (bySite.length === 0) return [];
  const rows = bySite
    .slice(0, SITES_SHOWN)
    .map((row) => ({ ...flatten(row), site: row.site || '(unnamed)' }));
  if (bySite.length > 1) rows.push({ ...flatten(overall), site: '(all)' });
  const hidden = bySite.length - SITES_SHOWN;
  return [
    { columns: SITE_COLUMNS, rows },
    `Each mean and max is over the runs of that transaction. Lines have ${lineSize} bytes, and count even if released early.` +
      (hidden > 0 ? `\n--format json lists ${counted(hidden, 'more static transaction')}.` : ''),
  ];
}

export function describeTrace(info: TraceInfo): Output {
  const { overall, bySite, perThread, notes, ...totals } = info;
  const row = {
    ...totals,
    staticTransactions: bySite.length,
    maxBarriers: Math.max(...perThread.map((thread) => thread.barriers)),
    ...flatten(overall),
  };
  return {
    data: info,
    blocks: [summary(info), ...transactionBlocks(info)],
    csv: { columns: Object.keys(row).map((key) => ({ key })), rows: [row] },
    notes,
  };
}
