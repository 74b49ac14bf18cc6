import { LOCK, LOCK_SHARED, type Trace } from '../../trace/events.js';

/** Of one static transaction: how often it ran, and how often without any access. */
export interface Emptiness {
  transactions: number;
  empty: number;
}

/** Pairs of a transaction and a line that a release names, and those of them that left the read set. */
export interface Releases {
  named: number;
  freed: number;
}

/** What is odd about a trace shows only once its transactions have been read. */
export interface TraceFacts {
  /** By site. */
  readonly emptiness: ReadonlyMap<number, Emptiness>;
  readonly releases: Releases;
}

export const ONE_THREAD = 'The trace has one thread, so nothing in it can conflict.';

export const ONLY_LOCKS =
  'The trace has locks and no transactions, so this is the program under its own locks, with no speculation. ' +
  'trace advise measures what eliding each lock would change.';
export const NO_TRANSACTIONS = 'The trace has no transactions, so a policy has nothing to decide.';

const NAMES_SHOWN = 3;
/** Releases of single words still free a line here and there, such as the last of an array. */
const FEW_FREED = 0.1;

function emptyNotes({ sites }: Trace, emptiness: TraceFacts['emptiness']): string[] {
  const odd = [...emptiness].filter(([, { transactions, empty }]) => 2 * empty > transactions);
  if (odd.length === 0) return [];
  const names = odd.map(([site]) => sites[site] || '(unnamed)').sort();
  const named = names.slice(0, NAMES_SHOWN).join(', ') + (names.length > NAMES_SHOWN ? ', …' : '');
  const empty = odd.reduce((sum, [, counts]) => sum + counts.empty, 0);
  const subject = empty === 1 ? '1 transaction makes' : `${empty.toLocaleString('en-US')} transactions make`;
  return [
    `${subject} no access, and so cannot conflict (${named}). Shared data may have escaped the recording, ` +
      'as plain JavaScript objects and code built without trace cc do.',
  ];
}

function releaseNotes({ named, freed }: Releases): string[] {
  if (freed >= FEW_FREED * named) return [];
  return [
    `The early releases free ${freed === 0 ? 'no' : 'hardly any'} line: a line leaves the read set only ` +
      'when every byte that was read of it is released. Release whole lines, or all that was read.',
  ];
}

const locking = new WeakMap<Trace, boolean>();

function takesLocks(trace: Trace): boolean {
  const takes = (thread: number): boolean => {
    for (const { op } of trace.batches(thread))
      if (op.includes(LOCK) || op.includes(LOCK_SHARED)) return true;
    return false;
  };
  const found = locking.get(trace) ?? [...Array(trace.counts.threads).keys()].some(takes);
  locking.set(trace, found);
  return found;
}

/** What holds of the trace under any policy, starting with its recorder's warnings. */
export function traceNotes(trace: Trace, { emptiness, releases }: TraceFacts): string[] {
  const { threads, transactions } = trace.counts;
  return [
    ...(trace.warnings ?? []),
    ...(threads === 1 ? [ONE_THREAD] : []),
    ...(transactions === 0 ? [takesLocks(trace) ? ONLY_LOCKS : NO_TRANSACTIONS] : []),
    ...emptyNotes(trace, emptiness),
    ...releaseNotes(releases),
  ];
}
