import { LineSets } from '../line-sets.js';
import type { FastCpu } from './fast-cpu.js';
import { takeBackFirst } from './rewinder.js';

/** Sets that a core joins as it runs ahead. It is taken back before anyone is told of a bit that lies in the future. */
export class FastSets extends LineSets {
  override has(cpu: FastCpu, key: number): boolean {
    return this.bits.has(key, cpu.id) && (!cpu.run.open || this.hasByNow(cpu, key));
  }

  override holds(cpu: FastCpu, line: number): boolean {
    const { bits } = this;
    return (bits.has(line << 1, cpu.id) || bits.has((line << 1) | 1, cpu.id)) && super.holds(cpu, line);
  }

  private hasByNow(cpu: FastCpu, key: number): boolean {
    takeBackFirst(cpu, key);
    return this.bits.has(key, cpu.id);
  }

  protected override hasOther(cpu: FastCpu, key: number): boolean {
    return this.bits.hasOther(key, cpu.id) && this.hasOtherByNow(cpu, key);
  }

  private hasOtherByNow(cpu: FastCpu, key: number): boolean {
    const { bits, cores } = this;
    for (let id = bits.next(key, 0); id >= 0; id = bits.next(key, id + 1))
      this.has(cores[id] as FastCpu, key);
    return this.bits.hasOther(key, cpu.id);
  }

  /** Adds a first access that no mechanism will see, unless it conflicts or is not new after all. */
  addUnseen(cpu: FastCpu, key: number): boolean {
    const { bits } = this;
    const { id } = cpu;
    const write = (key & 1) !== 0;
    if (bits.hasOther(key | 1, id) || (write && bits.hasOther(key ^ 1, id)) || !bits.add(key, id))
      return false;
    this.count(cpu, write, 1);
    return true;
  }

  takeBackUnseen(cpu: FastCpu, key: number): void {
    this.bits.remove(key, cpu.id);
    this.count(cpu, (key & 1) !== 0, -1);
  }

  private count(cpu: FastCpu, write: boolean, lines: number): void {
    if (write) {
      cpu.writtenCount += lines;
      cpu.storedCount += lines;
    } else {
      cpu.readCount += lines;
    }
  }
}
