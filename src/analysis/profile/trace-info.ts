import type { Progress } from '../../support/progress.js';
import { BARRIER, BEGIN, COMMIT, RELEASE, RESUME, SUSPEND, SYSCALL, WRITE } from '../../trace/events.js';
import { isAccess, type Trace, type TraceCounts } from '../../trace/events.js';
import { type Emptiness, traceNotes } from '../notes/trace-notes.js';
import { OrderCounter, type OrderCounts } from './order-counts.js';

const LINE_BITS = 6;
const LINE_SIZE = 1 << LINE_BITS;
/** Lines whose addresses share a high word. */
const REGION_LINES = 2 ** (32 - LINE_BITS);

export interface Spread {
  readonly mean: number;
  readonly max: number;
}

/** Figures for some outermost transactions. Sets are in lines, and leave out suspended accesses. */
export interface TransactionProfile {
  readonly transactions: number;
  readonly readOnly: number;
  readonly accesses: Spread;
  /** Accesses and gaps, from after the begin up to the commit. */
  readonly instructions: Spread;
  readonly readLines: Spread;
  readonly writeLines: Spread;
  /** Lines that still hold a read byte at the commit. */
  readonly readLinesAfterRelease: Spread;
  /** Pairs of a transaction and a line that it wrote after reading it. */
  readonly readThenWritten: number;
  /** Those of them whose first access was the read. */
  readonly readBeforeFirstWrite: number;
}

export interface ThreadProfile {
  readonly events: number;
  readonly transactions: number;
  readonly barriers: number;
}

export interface TraceInfo extends TraceCounts, Partial<OrderCounts> {
  readonly name: string;
  readonly digest: string;
  readonly lineSize: number;
  readonly accessesInTransactions: number;
  readonly lineCrossingAccesses: number;
  readonly accessesWithoutSite: number;
  readonly releases: number;
  readonly syscalls: number;
  readonly gapSum: number;
  readonly overall: TransactionProfile;
  /** By static transaction, the most frequent first. */
  readonly bySite: readonly ({ readonly site: string } & TransactionProfile)[];
  readonly perThread: readonly ThreadProfile[];
  /** What is odd about the trace, and what its recorder warned of. */
  readonly notes: string[];
}

/** What one transaction did to one line. */
class LineUse {
  read = false;
  written = false;
  readThenWritten = false;
  readBeforeFirstWrite = false;
  released = false;
  /** A release took the last of the bytes that were read. */
  freed = false;
  /** A bit for each byte that is read and not released: bytes 0 to 31, and 32 to 63. */
  heldLow = 0;
  heldHigh = 0;
}

/** The bits of a word from `from` up to `to`. Either may lie outside it. */
function mask(from: number, to: number): number {
  const below = (bit: number): number => (bit <= 0 ? 0 : bit >= 32 ? -1 : ~(-1 << bit));
  return below(to) & ~below(from);
}

class Transaction {
  accesses = 0;
  instructions = 0;
  /** It has no access, not even a suspended one. */
  empty = true;
  readonly lines = new Map<number, LineUse>();
  /** Small numbers for high words, since the 58 bits of a line's address do not fit a double. */
  private readonly regions = new Map<number, number>();

  constructor(readonly site: number) {}

  touch(op: number, low: number, high: number, size: number): void {
    const offset = low & (LINE_SIZE - 1);
    for (let start = 0; start < offset + size; start += LINE_SIZE) {
      const use = this.useOf(low - offset + start, high);
      const from = offset - start;
      if (op === WRITE) {
        use.readThenWritten ||= use.read;
        use.readBeforeFirstWrite ||= use.read && !use.written;
        use.written = true;
      } else if (op === RELEASE) {
        use.heldLow &= ~mask(from, from + size);
        use.heldHigh &= ~mask(from - 32, from + size - 32);
        use.released = true;
        use.freed ||= use.read && (use.heldLow | use.heldHigh) === 0;
      } else {
        use.read = true;
        use.heldLow |= mask(from, from + size);
        use.heldHigh |= mask(from - 32, from + size - 32);
      }
    }
  }

  /** `low` may have run past 32 bits. */
  private useOf(low: number, high: number): LineUse {
    const word = low > 0xffffffff ? high + 1 : high;
    let region = this.regions.get(word);
    if (region === undefined) this.regions.set(word, (region = this.regions.size));
    const key = region * REGION_LINES + (low >>> LINE_BITS);
    let use = this.lines.get(key);
    if (!use) this.lines.set(key, (use = new LineUse()));
    return use;
  }
}

const MEASURES = ['accesses', 'instructions', 'readLines', 'writeLines', 'readLinesAfterRelease'] as const;
const TOTALS = ['transactions', 'readOnly', 'readThenWritten', 'readBeforeFirstWrite'] as const;
type Figures = Record<keyof TransactionProfile, number>;

function noFigures(): Figures {
  return Object.fromEntries([...TOTALS, ...MEASURES].map((key) => [key, 0])) as Figures;
}

function figuresOf({ accesses, instructions, lines }: Transaction): Figures {
  const figures = { ...noFigures(), transactions: 1, accesses, instructions };
  for (const use of lines.values()) {
    if (use.read) figures.readLines++;
    if (use.written) figures.writeLines++;
    if (use.heldLow | use.heldHigh) figures.readLinesAfterRelease++;
    if (use.readThenWritten) figures.readThenWritten++;
    if (use.readBeforeFirstWrite) figures.readBeforeFirstWrite++;
  }
  figures.readOnly = Number(figures.writeLines === 0);
  return figures;
}

class Tally {
  readonly sum = noFigures();
  private readonly max = noFigures();

  add(figures: Figures): void {
    for (const key of TOTALS) this.sum[key] += figures[key];
    for (const key of MEASURES) {
      this.sum[key] += figures[key];
      this.max[key] = Math.max(this.max[key], figures[key]);
    }
  }

  profile(): TransactionProfile {
    const { sum, max } = this;
    return Object.fromEntries([
      ...TOTALS.map((key) => [key, sum[key]]),
      ...MEASURES.map((key) => [key, { mean: sum[key] / (sum.transactions || 1), max: max[key] }]),
    ]) as TransactionProfile;
  }
}

/** Describes a trace as it was recorded, with no machine and no policy. */
export function traceInfo(trace: Trace, progress?: Progress): TraceInfo {
  const totals = { lineCrossingAccesses: 0, accessesWithoutSite: 0, releases: 0, syscalls: 0, gapSum: 0 };
  const overall = new Tally();
  const tallies = new Map<number, Tally>();
  const emptiness = new Map<number, Emptiness>();
  const releases = { named: 0, freed: 0 };
  const order = new OrderCounter();
  let done = 0;

  function commit(transaction: Transaction): void {
    const figures = figuresOf(transaction);
    const tally = tallies.get(transaction.site) ?? new Tally();
    tallies.set(transaction.site, tally);
    tally.add(figures);
    overall.add(figures);
    const empty = (emptiness.get(transaction.site)?.empty ?? 0) + Number(transaction.empty);
    emptiness.set(transaction.site, { transactions: tally.sum.transactions, empty });
    for (const { released, freed } of transaction.lines.values()) {
      if (released) releases.named++;
      if (freed) releases.freed++;
    }
  }

  function scan(thread: number): ThreadProfile {
    const profile = { events: 0, transactions: 0, barriers: 0 };
    let open: Transaction | undefined;
    let depth = 0;
    let suspended = false;
    for (const batch of trace.batches(thread)) {
      const { length, op: ops, address, size, gap, site } = batch;
      for (let i = 0; i < length; i++) {
        const op = ops[i];
        totals.gapSum += gap[i];
        if (open && !suspended) open.instructions += gap[i];
        if (!isAccess(op)) order.add(batch, i);
        if (isAccess(op)) {
          if ((address[2 * i] & (LINE_SIZE - 1)) + size[i] > LINE_SIZE) totals.lineCrossingAccesses++;
          if (site[i] === 0) totals.accessesWithoutSite++;
          if (open) open.empty = false;
          if (!open || suspended) continue;
          open.accesses++;
          open.instructions++;
          open.touch(op, address[2 * i], address[2 * i + 1], size[i]);
        } else if (op === RELEASE) {
          totals.releases++;
          open?.touch(op, address[2 * i], address[2 * i + 1], size[i]);
        } else if (op === BEGIN && depth++ === 0) {
          open = new Transaction(site[i]);
          profile.transactions++;
        } else if (op === COMMIT && --depth === 0 && open) {
          commit(open);
          open = undefined;
        } else if (op === SUSPEND || op === RESUME) suspended = op === SUSPEND;
        else if (op === BARRIER) profile.barriers++;
        else if (op === SYSCALL) totals.syscalls++;
      }
      profile.events += length;
      progress?.((done + profile.events) / trace.counts.events);
    }
    done += profile.events;
    return profile;
  }

  const perThread = Array.from({ length: trace.counts.threads }, (_, thread) => scan(thread));
  return {
    name: trace.name,
    digest: trace.digest,
    ...trace.counts,
    lineSize: LINE_SIZE,
    accessesInTransactions: overall.sum.accesses,
    ...totals,
    ...order.counts(),
    overall: overall.profile(),
    bySite: [...tallies]
      .map(([site, tally]) => ({ site: trace.sites[site], ...tally.profile() }))
      .sort((a, b) => b.transactions - a.transactions || (a.site < b.site ? -1 : 1)),
    perThread,
    notes: traceNotes(trace, { emptiness, releases }),
  };
}
