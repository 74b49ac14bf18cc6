import { type CoreSets, newCoreSets } from '../machine/core-sets.js';
import { emptyList } from '../support/empty-list.js';
import type { Core } from './core.js';
import { type Cpu, cpuOf } from './cpu.js';

/** Every attempt's read and write sets, by line: the R and W bits of a cache that never overflows. */
export class LineSets {
  /** A line's readers are in row `line << 1`, and its writers in the next. */
  protected readonly bits: CoreSets;

  constructor(
    lines: number,
    protected readonly cores: readonly Cpu[],
  ) {
    this.bits = newCoreSets(2 * lines, cores.length);
  }

  /** `key` is `line << 1 | write`. */
  has(core: Core, key: number): boolean {
    return this.bits.has(key, core.id);
  }

  protected hasOther(core: Core, key: number): boolean {
    return this.bits.hasOther(key, core.id);
  }

  hasRead(core: Core, line: number): boolean {
    return this.has(core, line << 1);
  }

  hasWritten(core: Core, line: number): boolean {
    return this.has(core, (line << 1) | 1);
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
    const isRead = exclusive && this.hasOther(requester, line << 1);
    return this.hasOther(requester, (line << 1) | 1) || isRead;
  }

  /** The attempts, other than the requester's, for which `conflicts` holds: the writers, and then the readers. */
  conflictsOf(requester: Core, line: number, exclusive: boolean): Core[] {
    const found = emptyList<Core>();
    this.findConflicts(requester, line, exclusive, found);
    return found;
  }

  /** Appends them. */
  findConflicts(requester: Core, line: number, exclusive: boolean, found: Core[]): void {
    if (this.isContended(requester, line, exclusive)) this.listConflicts(requester, line, exclusive, found);
  }

  private listConflicts(requester: Core, line: number, exclusive: boolean, found: Core[]): void {
    const { bits, cores } = this;
    const writers = (line << 1) | 1;
    for (const id of bits.others(writers, requester.id)) found.push(cores[id]);
    if (!exclusive) return;
    for (const id of bits.others(line << 1, requester.id)) if (!bits.has(writers, id)) found.push(cores[id]);
  }

  /** The lines of an attempt's write set, in the order in which it first touched them. */
  writeSetOf(core: Core): number[] {
    const lines: number[] = [];
    for (let i = 0, count = core.linesWritten; lines.length < count; i++) {
      if (this.hasWritten(core, core.touchedLine(i))) lines.push(core.touchedLine(i));
    }
    return lines;
  }

  /** The line must be among the attempt's touched ones, or about to be. */
  add(core: Core, line: number, write: boolean): void {
    if (!this.bits.add((line << 1) | (write ? 1 : 0), core.id)) return;
    if (write) cpuOf(core).writtenCount++;
    else cpuOf(core).readCount++;
  }

  /** The line must be in the read set. */
  release(cpu: Cpu, line: number): void {
    cpu.readCount--;
    this.bits.remove(line << 1, cpu.id);
  }

  clear(cpu: Cpu): void {
    const { bits } = this;
    for (let i = cpu.touched - 1; i >= 0; i--) {
      const readers = cpu.touchedLine(i) << 1;
      bits.remove(readers, cpu.id);
      bits.remove(readers | 1, cpu.id);
    }
    cpu.touchCount = cpu.readCount = cpu.writtenCount = cpu.storedCount = 0;
  }
}
