import { CoreSets } from '../machine/core-sets.js';
import type { Core } from './core.js';
import type { Simulation } from './simulation.js';

const READERS = 0;
const WRITERS = 1;

/** Every attempt's read and write sets, by line: the R and W bits of a cache that never overflows. */
export class LineSets {
  private readonly bits: CoreSets;
  private readonly cores: readonly Core[];

  constructor(
    lines: number,
    private readonly sim: Simulation,
  ) {
    this.cores = sim.cores;
    this.bits = new CoreSets(lines, sim.cores.length, 2);
  }

  hasRead(core: Core, line: number): boolean {
    return this.bits.has(line, READERS, core.id);
  }

  hasWritten(core: Core, line: number): boolean {
    return this.bits.has(line, WRITERS, core.id);
  }

  has(core: Core, line: number, write: boolean): boolean {
    return this.bits.has(line, write ? WRITERS : READERS, core.id);
  }

  /** See `CoreSets.wordOf`. */
  readersIn(line: number, word: number): number {
    return this.bits.wordOf(line, READERS, word);
  }

  holds(core: Core, line: number): boolean {
    return this.hasRead(core, line) || this.hasWritten(core, line);
  }

  /** Whether a request, exclusive or not, conflicts with that attempt's hold on the line. */
  conflicts(holder: Core, line: number, exclusive: boolean): boolean {
    return this.hasWritten(holder, line) || (exclusive && this.hasRead(holder, line));
  }

  /** Whether `conflicts` holds for any attempt but the requester's. */
  isContended(requester: Core, line: number, exclusive: boolean): boolean {
    if (exclusive) this.sim.runAhead.reveal(line, requester);
    return (
      this.hasOtherWriter(requester, line) || (exclusive && this.bits.hasOther(line, READERS, requester.id))
    );
  }

  hasOtherWriter(core: Core, line: number): boolean {
    return this.bits.hasOther(line, WRITERS, core.id);
  }

  /** Appends the attempts, other than the requester's, for which `conflicts` holds. */
  findConflicts(requester: Core, line: number, exclusive: boolean, found: Core[]): void {
    if (this.isContended(requester, line, exclusive)) this.listConflicts(requester, line, exclusive, found);
  }

  private listConflicts(requester: Core, line: number, exclusive: boolean, found: Core[]): void {
    const { bits } = this;
    for (let id = bits.next(line, WRITERS, 0); id >= 0; id = bits.next(line, WRITERS, id + 1)) {
      if (id !== requester.id) found.push(this.cores[id]);
    }
    if (!exclusive) return;
    for (let id = bits.next(line, READERS, 0); id >= 0; id = bits.next(line, READERS, id + 1)) {
      if (id !== requester.id && !bits.has(line, WRITERS, id)) found.push(this.cores[id]);
    }
  }

  /** The lines of an attempt's write set, in the order in which it first touched them. */
  writeSetOf(core: Core): number[] {
    const lines: number[] = [];
    for (let i = 0; lines.length < core.linesWritten; i++) {
      if (this.hasWritten(core, core.touchedLines[i])) lines.push(core.touchedLines[i]);
    }
    return lines;
  }

  /** The line must be among the attempt's touched ones, or about to be. */
  add(core: Core, line: number, write: boolean): void {
    if (!this.bits.add(line, write ? WRITERS : READERS, core.id)) return;
    if (write) core.linesWritten++;
    else core.linesRead++;
  }

  release(core: Core, line: number): void {
    if (this.hasRead(core, line)) core.linesRead--;
    this.bits.remove(line, READERS, core.id);
  }

  clear(core: Core): void {
    const { bits } = this;
    const { touchedLines, id } = core;
    for (let i = 0; i < core.touched; i++) {
      bits.remove(touchedLines[i], READERS, id);
      bits.remove(touchedLines[i], WRITERS, id);
    }
    core.touched = core.linesRead = core.linesWritten = 0;
  }
}
