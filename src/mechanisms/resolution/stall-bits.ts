import type { Conflict } from '../../engine/conflict.js';
import type { Access, Core } from '../../engine/core.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Part, Resolution } from '../../engine/slots.js';

export interface StallBitOptions {
  readonly victim: 'detector' | 'most-conflicts' | 'youngest';
  /** What follows when a core's own bit comes back over a wait that has just ended. */
  readonly staleBits: 'ignore' | 'abort';
}

interface Wait {
  readonly holder: Core;
  readonly attempt: number;
}

/**
 * A NACK carries the cores that its sender waits for, directly or not. A requester that finds itself among them
 * is on a cycle. Clear bits take back what a sender no longer waits for; since they reach every waiter here, a
 * core's stall bits are just what the NACKs of its latest try carried.
 */
class StallBits implements Resolution {
  readonly promises = STEADY;
  private readonly bitOf: bigint[];
  private readonly stallBits: bigint[];
  /** The attempts that refused each core's latest try. */
  private readonly waits: Wait[][];
  /** The cores to which each attempt has sent a NACK. */
  private readonly refused: Set<Core>[];
  private deadlocks = 0;
  private longDeadlocks = 0;
  private staleAlarms = 0;

  constructor(
    private readonly sim: Simulation,
    private readonly options: StallBitOptions,
  ) {
    this.bitOf = sim.cores.map(({ id }) => 1n << BigInt(id));
    this.stallBits = sim.cores.map(() => 0n);
    this.waits = sim.cores.map(() => []);
    this.refused = sim.cores.map(() => new Set());
  }

  resolve(conflict: Conflict): void {
    const { requester, holders } = conflict;
    let bits = 0n;
    for (const holder of holders) {
      conflict.refuse(holder);
      if (this.options.victim === 'most-conflicts') this.refused[holder.id].add(requester);
      bits |= this.stallBits[holder.id] | this.bitOf[holder.id];
    }
    if (!requester.abortable) return;
    const own = bits & this.bitOf[requester.id];
    this.waits[requester.id] = holders.map((holder) => ({ holder, attempt: holder.attempt }));
    this.setBits(requester, bits ^ own);
    if (own !== 0n) this.breakCycle(conflict);
  }

  /** An ACK. */
  onAccess({ core }: Access): void {
    this.stopWaiting(core);
  }

  onAbort(core: Core): void {
    this.stopWaiting(core);
  }

  onEnd(core: Core): void {
    if (this.refused[core.id].size > 0) this.refused[core.id].clear();
  }

  counters(): Counters {
    const { deadlocks, longDeadlocks, staleAlarms } = this;
    const bitmaps = this.options.victim === 'most-conflicts' ? 3 : 2;
    return { deadlocks, longDeadlocks, staleAlarms, hardwareBits: bitmaps * this.sim.cores.length ** 2 };
  }

  private stopWaiting(core: Core): void {
    if (this.waits[core.id].length === 0) return;
    this.waits[core.id] = [];
    this.setBits(core, 0n);
  }

  private setBits(core: Core, bits: bigint): void {
    if (bits === this.stallBits[core.id]) return;
    this.stallBits[core.id] = bits;
    this.sim.recheck.triesRefusedBy(core);
  }

  private breakCycle(conflict: Conflict): void {
    const { requester, holders } = conflict;
    // If the requester survives, its next try may find another cycle with no change to its bits.
    conflict.polls = true;
    const cycle = this.cycleThrough(requester);
    if (cycle === undefined) {
      this.staleAlarms++;
      const sender = holders.find(({ id }) => (this.stallBits[id] & this.bitOf[requester.id]) !== 0n);
      if (sender && this.options.staleBits === 'abort') conflict.abortRequester([sender], 'cycle');
      return;
    }
    this.deadlocks++;
    if (cycle.length > 2) this.longDeadlocks++;
    const victim = cycle.reduce((chosen, core) => (this.isBetterVictim(core, chosen) ? core : chosen));
    const place = cycle.indexOf(victim);
    const holder = cycle[(place + 1) % cycle.length];
    const refused = cycle[(place + cycle.length - 1) % cycle.length].access.party();
    if (victim === requester) return conflict.abortRequester([holder], 'cycle', refused);
    // The abort is blamed on the victim's own refused request.
    this.sim.abort(victim, { cause: 'cycle', ...this.sim.clashesOf(victim.access, [holder])[0], refused });
    if (holders.includes(victim)) conflict.aborted++;
    if (!requester.abortable) conflict.withdrawn = true;
  }

  private isBetterVictim(core: Core, chosen: Core): boolean {
    const { victim } = this.options;
    if (victim === 'youngest') return chosen.isOlderThan(core);
    return victim === 'most-conflicts' && this.refused[core.id].size > this.refused[chosen.id].size;
  }

  /** The shortest cycle of waits that still stand, from the detector on. */
  private cycleThrough(detector: Core): Core[] | undefined {
    const paths = new Map([[detector, [detector]]]);
    for (const [core, path] of paths) {
      for (const { holder, attempt } of this.waits[core.id]) {
        if (!holder.abortable || holder.attempt !== attempt) continue;
        if (holder === detector) return path;
        if (holder.stalled && !paths.has(holder)) paths.set(holder, [...path, holder]);
      }
    }
    return undefined;
  }
}

export function stallBits(options: StallBitOptions): Part<Resolution> {
  return (sim) => new StallBits(sim, options);
}
