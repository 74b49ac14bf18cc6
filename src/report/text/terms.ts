/** What each cause of an abort means, said of the attempt that aborted. */
export const CAUSES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    capacity: 'it outgrew the hardware',
    syscall: 'it reached an operation that cannot be undone',
    'fallback-lock': 'another thread took the lock',
    conflict: "it lost a conflict over another thread's access",
    cycle: 'it might have been part of a deadlock',
    commit: 'another transaction committed a write to its data',
    validation: 'a check found that its data had been overwritten',
    'stale-read': 'it met data newer than its snapshot',
    'cross-node': 'it conflicted with a transaction on another node',
    phase: 'the timestamp counter wrapped around while it ran',
    'lost-race': 'a rival that was committing too refused to abort',
    cascade: 'a transaction that it depended on aborted',
    retouch: 'a transaction that it depended on used the line again',
    'parent-request': 'a transaction that it depended on asked for its data',
    'third-party': 'it or a transaction that it depended on met a third one',
    'stalled-writer': 'it read from a writer that was stalled',
    busy: 'the holder of a line answered BUSY',
    nack: 'the holder of a line refused its request',
    plea: 'it gave way to a plea from the holder of a line',
    'second-conflict': 'it met a second conflict while its plea was open',
    outranked: 'a transaction with a higher priority wanted its data',
    overflow: 'one of its lines left L1',
    'suspended-store': 'while suspended, it wrote to one of its own lines',
    arbitration: 'the policy chose a rival at a commit',
    explicit: 'the program aborted it',
    fault: 'it crashed or looped on inconsistent data',
  }),
);

export const FALSE_SHARING =
  'False sharing: the two threads conflict on a cache line, but on none of its bytes.';
const ALIAS = 'Alias: the hardware saw a conflict where there was none, as a signature can.';
export const COMPOUND =
  'Compound: caused by a write to data that the same transaction had read first, as in x += 1.';
export const FUTILE = 'Futile: spent waiting for an attempt that then aborted.';

interface Labelled {
  readonly falseSharing: number;
  readonly aliases: number;
  readonly compound: number;
}

/** A line for each label that some row has. */
export function labelMeanings(rows: readonly Labelled[]): string[] {
  const meanings = [
    ['falseSharing', FALSE_SHARING],
    ['aliases', ALIAS],
    ['compound', COMPOUND],
  ] as const;
  return meanings.flatMap(([label, meaning]) => (rows.some((row) => row[label] > 0) ? meaning : []));
}

/** Lines as one paragraph, or none. */
export function legendOf(lines: readonly string[]): string[] {
  return lines.length > 0 ? [lines.join('\n')] : [];
}
