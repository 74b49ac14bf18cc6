import { type History, NEWEST } from '../../engine/history.js';
import { InputError } from '../../support/errors.js';
import { heapLimit, moreHeapAdvice } from '../../support/heap-limit.js';
import { Attempt } from './attempt.js';
import { Footprint } from './footprint.js';
import { Judge } from './judge.js';
import { OrderChecker } from './order-checker.js';
import { Uncommitted } from './uncommitted.js';
import { CELL_BYTES, type Link, type Step, type Verdict } from './verdict.js';

export type { Step, Verdict, Violation } from './verdict.js';

/** A longer array is no longer stored as one. */
const MAX_CELLS = 2 ** 25;
/** A record takes up to some 200 bytes, and their number may double before the next pruning. */
const HEAP_BYTES_PER_RECORD = 512;

export interface CheckerShape {
  threads: number;
  /** Line ids are below this. */
  lines: number;
  lineSize: number;
}

/**
 * Decides whether a history is serializable, and whether it kept snapshot isolation. An access only notes
 * its bytes and the time; which versions it got is worked out if the attempt commits.
 */
export class Checker implements History {
  readonly order = new OrderChecker();
  private readonly cellsPerLine: number;
  private readonly attempts: (Attempt | undefined)[];
  private readonly footprints: Footprint[];
  private readonly commits: number[];
  private readonly uncommitted: Uncommitted;
  private readonly judge: Judge;
  /** The bytes of the current access, for each cell that it spans. */
  private readonly masks: Int32Array;
  private spanned = 0;
  private readonly maxRecords = Math.floor(heapLimit() / HEAP_BYTES_PER_RECORD);

  constructor(private readonly shape: CheckerShape) {
    const { threads, lines, lineSize } = shape;
    this.cellsPerLine = Math.ceil(lineSize / CELL_BYTES);
    if (lines * this.cellsPerLine > MAX_CELLS) {
      throw new InputError(
        `The trace touches more than ${(MAX_CELLS * CELL_BYTES) / 2 ** 30} GiB of cache lines, the most that --check follows.`,
      );
    }
    this.attempts = Array.from({ length: threads }, () => undefined);
    this.footprints = Array.from({ length: threads }, () => new Footprint());
    this.commits = Array.from({ length: threads }, () => 0);
    this.uncommitted = new Uncommitted(lines * this.cellsPerLine);
    this.judge = new Judge(lines * this.cellsPerLine, this.uncommitted);
    this.masks = new Int32Array(this.cellsPerLine);
  }

  begin(thread: number, site: number, inPlace: boolean): void {
    if (this.attempts[thread]) throw new Error(`Thread ${thread} begins an attempt while one is open.`);
    this.attempts[thread] = new Attempt(thread, site, this.commits[thread], inPlace, this.judge.clock);
  }

  read(thread: number, line: number, offset: number, size: number, asOf: number): void {
    const attempt = this.open(thread);
    const footprint = this.footprints[thread];
    const at = Math.min(asOf, this.judge.clock);
    for (let i = 0, cell = this.split(line, offset, size); i < this.spanned; i++, cell++) {
      const entry = footprint.touch(cell);
      let mask = this.masks[i] & ~footprint.written[entry];
      if (asOf === NEWEST) mask = this.uncommitted.read(attempt, cell, mask);
      if (!mask) continue;
      const before = footprint.read[entry];
      const then = footprint.readAt[entry];
      if (before && (then === at || this.judge.versions.unchanged(cell, before, then, at, attempt.began)))
        mask |= before;
      else if (before) attempt.keepRead(cell, before, then);
      footprint.read[entry] = mask;
      footprint.readAt[entry] = at;
    }
  }

  write(thread: number, line: number, offset: number, size: number): void {
    const attempt = this.open(thread);
    const footprint = this.footprints[thread];
    for (let i = 0, cell = this.split(line, offset, size); i < this.spanned; i++, cell++) {
      const entry = footprint.touch(cell);
      footprint.written[entry] |= this.masks[i];
      if (attempt.inPlace) this.uncommitted.write(attempt, cell, this.masks[i]);
    }
  }

  release(thread: number, line: number, offset: number, size: number): void {
    const attempt = this.open(thread);
    const footprint = this.footprints[thread];
    for (let i = 0, cell = this.split(line, offset, size); i < this.spanned; i++, cell++) {
      const entry = footprint.find(cell);
      if (entry < 0) continue;
      const kept = ~this.masks[i];
      footprint.read[entry] &= kept;
      for (const read of attempt.earlierReads?.get(cell) ?? []) read.mask &= kept;
      for (const read of attempt.dirtyReads?.get(cell) ?? []) read.mask &= kept;
    }
  }

  commit(thread: number): void {
    this.judge.commit(this.open(thread), this.footprints[thread]);
    this.commits[thread]++;
    this.end(thread, 'committed');
    this.pruneIfDue();
  }

  abort(thread: number): void {
    this.end(thread, 'aborted');
  }

  plainRead(thread: number, line: number, offset: number, size: number): void {
    const first = this.split(line, offset, size);
    // A suspended thread gets the bytes that its own attempt wrote from there.
    const footprint = this.footprints[thread];
    for (let i = 0; footprint.size > 0 && i < this.spanned; i++) {
      const entry = footprint.find(first + i);
      if (entry >= 0) this.masks[i] &= ~footprint.written[entry];
    }
    this.judge.plainRead(thread, this.commits[thread], first, this.masks, this.spanned);
    this.pruneIfDue();
  }

  plainWrite(thread: number, line: number, offset: number, size: number): void {
    const first = this.split(line, offset, size);
    this.judge.plainWrite(thread, this.commits[thread], first, this.masks, this.spanned);
    this.pruneIfDue();
  }

  /** The verdict on what has committed so far. */
  verdict(): Verdict {
    const { violation, snapshotIsolation } = this.judge;
    const order = this.order.hasStarted && { order: { violation: this.order.violation } };
    if (!violation) return { serializable: true, snapshotIsolation, ...order };
    const steps = violation.links.map((link) => this.step(link));
    return { serializable: false, snapshotIsolation, violation: { kind: violation.kind, steps }, ...order };
  }

  /** How many transactions the graph holds. */
  get retained(): number {
    return this.judge.graph.size;
  }

  /** Forgets what can be part of no future cycle. The checker calls this itself as it grows. */
  prune(): void {
    let horizon = this.judge.clock;
    for (const attempt of this.attempts) if (attempt) horizon = Math.min(horizon, attempt.began);
    if (this.judge.prune(horizon) <= this.maxRecords) return;
    const oldest = this.attempts.find((attempt) => attempt?.began === horizon);
    if (!oldest) return;
    throw new InputError(
      `--check ran out of room: transaction ${oldest.transaction} of thread ${oldest.thread} stays open while ` +
        `more than ${this.maxRecords.toLocaleString('en-US')} other accesses and commits must be remembered. ` +
        `Replay without --check, or ${moreHeapAdvice()}`,
    );
  }

  private pruneIfDue(): void {
    if (this.judge.untilPrune <= 0) this.prune();
  }

  private open(thread: number): Attempt {
    const attempt = this.attempts[thread];
    if (!attempt) throw new Error(`Thread ${thread} has no open attempt.`);
    return attempt;
  }

  private end(thread: number, state: 'committed' | 'aborted'): void {
    const attempt = this.open(thread);
    const footprint = this.footprints[thread];
    for (let i = 0; attempt.inPlace && i < footprint.size; i++) {
      if (footprint.written[i]) this.uncommitted.remove(attempt, footprint.cell[i], footprint.written[i]);
    }
    attempt.end(state);
    footprint.clear();
    this.attempts[thread] = undefined;
  }

  /** Sets `masks` and `spanned` for an access, and returns its first cell. */
  private split(line: number, offset: number, size: number): number {
    const end = offset + size;
    if (!(line >= 0 && line < this.shape.lines && offset >= 0 && size > 0 && end <= this.shape.lineSize)) {
      throw new RangeError(
        `${size} bytes at offset ${offset} of line ${line} do not lie within a known line.`,
      );
    }
    let count = 0;
    for (let from = offset; from < end;) {
      const to = Math.min(end, (from | (CELL_BYTES - 1)) + 1);
      this.masks[count++] = (-1 >>> (CELL_BYTES - (to - from))) << (from % CELL_BYTES);
      from = to;
    }
    this.spanned = count;
    return line * this.cellsPerLine + ((offset / CELL_BYTES) | 0);
  }

  private step({ actor: { thread, site, transaction }, edge, cell, mask }: Link): Step {
    const line = Math.floor(cell / this.cellsPerLine);
    const lowestByte = 31 - Math.clz32(mask & -mask);
    return {
      thread,
      site,
      transaction,
      edge,
      line,
      offset: (cell % this.cellsPerLine) * CELL_BYTES + lowestByte,
    };
  }
}
