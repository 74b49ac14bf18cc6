import { type CoreSets, newCoreSets } from '../machine/core-sets.js';
import type { Core } from './core.js';
import type { Simulation } from './simulation.js';

/** Every attempt's read and write sets, by line: the R and W bits of a cache that never overflows. */
export class LineSets {
  /** A line's readers are in row `line << 1`, and its writers in the next. */
  private readonly bits: CoreSets;
  private readonly cores: readonly Core[];

  constructor(
    lines: number,
    private readonly sim: Simulation,
  ) {
    this.cores = sim.cores;
    this.bits = newCoreSets(2 * lines, sim.cores.length);
  }

  hasRead(core: Core, line: number): boolean {
    return this.bits.has(line << 1, core.id);
  }

  hasWritten(core: Core, line: number): boolean {
    return this.bits.has((line << 1) | 1, core.id);
  }

  /** `key` is `line << 1 | write`. */
  has(core: Core, key: number): boolean {
    return this.bits.has(key, core.id);
  }

  holds(core: Core, line: number): boolean {
    const { bits } = this;
    return bits.has(line << 1, core.id) || bits.has((line << 1) | 1, core.id);
  }

  /** Whether a request, exclusive or not, conflicts with that attempt's hold on the line. */
  conflicts(holder: Core, line: number, exclusive: boolean): boolean {
    return this.hasWritten(holder, line) || (exclusive && this.hasRead(holder, line));
  }

  /** Whether `conflicts` holds for any attempt but the requester's. */
  isContended(requester: Core, line: number, exclusive: boolean): boolean {
    const { bits } = this;
    const { id } = requester;
    if (exclusive && bits.hasOther(line << 1, id) && this.hasOtherByNow(line << 1, id)) return true;
    return bits.hasOther((line << 1) | 1, id) && this.hasOtherByNow((line << 1) | 1, id);
  }

  /** Appends the attempts, other than the requester's, for which `conflicts` holds. */
  findConflicts(requester: Core, line: number, exclusive: boolean, found: Core[]): void {
    if (this.isContended(requester, line, exclusive)) this.listConflicts(requester, line, exclusive, found);
  }

  /** As `hasOther`, once those that have only run ahead to the access have been taken back. */
  private hasOtherByNow(key: number, asker: number): boolean {
    const { bits, cores } = this;
    for (let id = bits.next(key, 0); id >= 0; id = bits.next(key, id + 1)) {
      if (id !== asker && cores[id].run.open) this.sim.rewinder.takeBackFirst(cores[id], key);
    }
    return bits.hasOther(key, asker);
  }

  private listConflicts(requester: Core, line: number, exclusive: boolean, found: Core[]): void {
    const { bits } = this;
    const readers = line << 1;
    const writers = readers | 1;
    for (let id = bits.next(writers, 0); id >= 0; id = bits.next(writers, id + 1)) {
      if (id !== requester.id) found.push(this.cores[id]);
    }
    if (!exclusive) return;
    for (let id = bits.next(readers, 0); id >= 0; id = bits.next(readers, id + 1)) {
      if (id !== requester.id && !bits.has(writers, id)) found.push(this.cores[id]);
    }
  }

  /** The lines of an attempt's write set, in the order in which it first touched them. */
  writeSetOf(core: Core): number[] {
    const lines: number[] = [];
    for (let i = 0; lines.length < core.linesWritten; i++) {
      if (this.hasWritten(core, core.touchedLine(i))) lines.push(core.touchedLine(i));
    }
    return lines;
  }

  /** The line must be among the attempt's touched ones, or about to be. */
  add(core: Core, line: number, write: boolean): void {
    if (!this.bits.add((line << 1) | (write ? 1 : 0), core.id)) return;
    if (write) core.linesWritten++;
    else core.linesRead++;
  }

  /** Adds a first access that no mechanism will see, unless it conflicts or is not new after all. */
  addUnseen(core: Core, key: number): boolean {
    const { bits } = this;
    const { id } = core;
    const write = (key & 1) !== 0;
    if (bits.hasOther(key | 1, id) || (write && bits.hasOther(key ^ 1, id)) || !bits.add(key, id))
      return false;
    this.countUnseen(core, write, 1);
    return true;
  }

  takeBackUnseen(core: Core, key: number): void {
    this.bits.remove(key, core.id);
    this.countUnseen(core, (key & 1) !== 0, -1);
  }

  private countUnseen(core: Core, write: boolean, lines: number): void {
    if (write) {
      core.linesWritten += lines;
      core.unseenWrites += lines;
    } else {
      core.linesRead += lines;
    }
  }

  release(core: Core, line: number): void {
    if (this.hasRead(core, line)) core.linesRead--;
    this.bits.remove(line << 1, core.id);
  }

  clear(core: Core): void {
    const { bits } = this;
    const { id, firstTouch } = core;
    const { touches } = core.segment;
    for (let at = firstTouch + (core.touched << 1); at > firstTouch;) {
      const readers = touches[(at = (at - 2) | 0)] << 1;
      bits.remove(readers, id);
      bits.remove(readers | 1, id);
    }
    core.touched = core.linesRead = core.linesWritten = 0;
  }
}
