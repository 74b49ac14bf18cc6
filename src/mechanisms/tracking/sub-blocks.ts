import { Bucket } from '../../engine/buckets.js';
import type { Access, Core, Task } from '../../engine/core.js';
import { granulesOf } from '../../engine/party.js';
import { FIRST_TOUCH, SHARED_NEW_BYTES, SHARED_READ, SHARED_WRITE } from '../../engine/program/segment.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Part, Watch } from '../../engine/slots.js';
import { NONE } from '../../machine/cache.js';
import { LineMarks } from '../line-marks.js';
import type { PartialTracking } from './exact.js';

const ADDRESS_BITS = 64;

export interface SubBlockOptions {
  readonly subBlocks: number;
  /** Rows in each core's R/W table, and the cycles to consult it. */
  readonly entries: number;
  readonly latency: number;
}

/** A row of the R/W table: a bit for each sub-block. */
interface Entry {
  read: number;
  written: number;
}

/**
 * A conflict marks its line in L1. An attempt that first touches a marked line takes a row of the R/W table for
 * it, and then refuses only requests for the sub-blocks that it used. Other lines have an R and a W bit.
 */
class SubBlocks implements PartialTracking {
  readonly promises = STEADY;
  // Owning a line no longer means that no one holds a part of it.
  readonly watch: Watch = { speculative: SHARED_NEW_BYTES, plain: SHARED_WRITE };
  private readonly marks: LineMarks;
  private readonly tables: Map<number, Entry>[];
  /** The line on which each core's request has met another attempt. It is marked when it arrives. */
  private readonly contended: Int32Array;
  /** Whether each core's latest try got past another attempt thanks to that one's table. */
  private readonly passed: Uint8Array;
  /** The writers that each core has got past. Only while one runs can a plain read of that core hit and conflict. */
  private readonly passedWriters = new Map<Core, Set<Core>>();
  private readonly shift: number;
  private readonly counts = {
    falseConflictsAvoided: 0,
    rwTableReferences: 0,
    rwTablePeak: 0,
    rwTableOverflows: 0,
    maskedRestores: 0,
  };

  constructor(
    private readonly sim: Simulation,
    private readonly options: SubBlockOptions,
  ) {
    this.marks = new LineMarks(sim);
    this.tables = sim.cores.map(() => new Map<number, Entry>());
    this.contended = new Int32Array(sim.cores.length).fill(NONE);
    this.passed = new Uint8Array(sim.cores.length);
    this.shift = Math.max(0, sim.program.lines.shift - Math.log2(options.subBlocks));
  }

  findConflicts(request: Access, found: Core[]): void {
    const { sets } = this.sim;
    const { core, line, exclusive } = request;
    this.passed[core.id] = 0;
    if (!sets.isContended(core, line, exclusive)) return;
    this.contended[core.id] = line;
    const wanted = this.needsWholeLine(request) ? ~0 : this.subBlocksOf(request);
    const holders = sets.conflictsOf(core, line, exclusive);
    for (const holder of holders) {
      const entry = this.tables[holder.id].get(line);
      if (entry === undefined) this.marks.add(holder, line);
      const held = entry === undefined ? ~0 : entry.written | (exclusive ? entry.read : 0);
      if ((held & wanted) !== 0) found.push(holder);
      else this.pass(core, holder, line);
    }
  }

  private pass(core: Core, holder: Core, line: number): void {
    this.passed[core.id] = 1;
    if (!this.sim.sets.hasWritten(holder, line)) return;
    const writers = this.passedWriters.get(core) ?? new Set<Core>();
    if (writers.size === 0) this.sim.watchPlain(core, SHARED_READ);
    this.passedWriters.set(core, writers.add(holder));
  }

  hasReadPart(holder: Core, request: Access): boolean {
    const entry = this.tables[holder.id].get(request.line);
    return entry === undefined || (entry.read & this.subBlocksOf(request)) !== 0;
  }

  onAccess(access: Access): void {
    const { core, line } = access;
    if (this.contended[core.id] === line) {
      this.contended[core.id] = NONE;
      this.marks.add(core, line);
    }
    const changed = access.speculative && this.register(access);
    this.counts.falseConflictsAvoided += this.passed[core.id];
    if (!changed && this.passed[core.id] === 0) return;
    this.counts.rwTableReferences++;
    this.sim.delay(core, this.options.latency);
  }

  onReplace(core: Core, line: number): void {
    this.marks.sweep(core, line);
  }

  onRelease(core: Core, line: number): void {
    const entry = this.tables[core.id].get(line);
    if (entry) entry.read = 0;
  }

  /** Only the attempt's own sub-blocks are restored, and into a line that another core may have taken since. */
  *beforeRollBack(core: Core): Task {
    const { memory } = this.sim;
    let cycles = 0;
    for (const [line, { written }] of this.tables[core.id]) {
      if (written === 0) continue;
      this.counts.maskedRestores++;
      const other = memory.directory.others(line, core.id).at(0);
      if (other !== undefined) cycles += memory.roundTrip(core.id, line, other);
    }
    if (cycles > 0) yield this.sim.spend(core, Bucket.aborting, cycles);
  }

  onEnd(core: Core): void {
    if (this.tables[core.id].size > 0) this.tables[core.id].clear();
    for (const [passer, writers] of this.passedWriters) {
      if (!writers.delete(core) || writers.size > 0) continue;
      this.passedWriters.delete(passer);
      this.sim.watchPlain(passer, 0);
    }
  }

  counters(): Counters {
    const { cores, program } = this.sim;
    // A row is a tag, and the R, W-self and W-others bits.
    const row = ADDRESS_BITS - program.lines.shift + 3 * this.options.subBlocks;
    return { ...this.counts, hardwareBits: cores.length * this.options.entries * row };
  }

  /** An attempt that has no row for the line, and will get none, cannot share it with others. */
  private needsWholeLine({ core, line, marks, speculative }: Access): boolean {
    const table = this.tables[core.id];
    if (!speculative || table.has(line)) return false;
    return (marks & FIRST_TOUCH) === 0 || table.size === this.options.entries;
  }

  /** Returns whether the access changed the table. */
  private register(access: Access): boolean {
    const { core, line } = access;
    const table = this.tables[core.id];
    const entry = (access.marks & FIRST_TOUCH) !== 0 ? this.allocate(core, line) : table.get(line);
    if (entry === undefined) return false;
    const { read, written } = entry;
    if (!access.write) entry.read |= this.subBlocksOf(access);
    if (access.exclusive) entry.written |= this.subBlocksOf(access);
    return entry.read !== read || entry.written !== written;
  }

  private allocate(core: Core, line: number): Entry | undefined {
    if (!this.marks.has(core, line)) return undefined;
    const table = this.tables[core.id];
    if (table.size === this.options.entries) {
      this.counts.rwTableOverflows++;
      return undefined;
    }
    const entry = { read: 0, written: 0 };
    table.set(line, entry);
    this.counts.rwTablePeak = Math.max(this.counts.rwTablePeak, table.size);
    return entry;
  }

  private subBlocksOf({ offset, size }: Access): number {
    return granulesOf(offset, size, this.shift);
  }
}

export function subBlocks(options: SubBlockOptions): Part<PartialTracking> {
  return (sim) => new SubBlocks(sim, options);
}
