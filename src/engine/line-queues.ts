import { NONE } from '../machine/cache.js';
import type { Homes } from '../machine/homes.js';
import type { Clock } from './clock.js';
import type { Cpu } from './cpu.js';

/**
 * Accesses that wait for their line, first come first served. A request takes effect no sooner than it could have
 * reached the core that asked before it, so that core has its data before it can lose it.
 */
export class LineQueues {
  /** Only the first of each is due to act. */
  private readonly queues = new Map<number, Cpu[]>();

  constructor(
    private readonly homes: Homes,
    private readonly clock: Clock,
  ) {}

  /** Whether a request for the line might have to wait. */
  isBusy(line: number): boolean {
    return this.homes.readyAt(line) >= this.clock.now;
  }

  /** Whether the core's request may take effect now. Otherwise it has its place, and its next turn is set. */
  admits(cpu: Cpu, line: number): boolean {
    const { homes } = this;
    const { now } = this.clock;
    const readyAt = homes.readyAt(line);
    if (cpu.queuedFor === NONE) {
      if (!this.queues.has(line) && (readyAt <= now || homes.wasLast(cpu.id, line))) return true;
      this.join(cpu, line, now);
      return false;
    }
    if (readyAt > now) cpu.time = readyAt;
    return readyAt <= now;
  }

  join(cpu: Cpu, line: number, issuedAt: number): void {
    const queue = this.queues.get(line) ?? [];
    this.queues.set(line, queue);
    cpu.queuedFor = line;
    cpu.issuedAt = issuedAt;
    cpu.time = queue.push(cpu) === 1 ? this.homes.readyAt(line) : Infinity;
  }

  /** The core's request has taken effect, or is dropped. */
  leave(cpu: Cpu): void {
    const line = cpu.queuedFor;
    const readyAt = this.homes.readyAt(line);
    const queue = this.queues.get(line) as Cpu[];
    const place = queue.indexOf(cpu);
    queue.splice(place, 1);
    cpu.queuedFor = NONE;
    if (queue.length === 0) this.queues.delete(line);
    if (queue.length === 0 || place > 0) return;
    queue[0].time = Math.max(readyAt, this.clock.now);
    this.clock.schedule(queue[0]);
  }

  waitingFor(line: number): readonly Cpu[] {
    return this.queues.get(line) ?? [];
  }

  /** Takes all out of a line's queue, for the caller to look after. */
  disband(line: number): void {
    for (const cpu of this.waitingFor(line)) cpu.queuedFor = NONE;
    this.queues.delete(line);
  }
}
