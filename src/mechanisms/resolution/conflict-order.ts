import type { Abort } from '../../engine/abort.js';
import type { Conflict } from '../../engine/conflict.js';
import type { Access, Core } from '../../engine/core.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Part, Resolution } from '../../engine/slots.js';
import { discardWrites, HARDWARE_LOG, undoLog, type Versioning } from '../protocol/versioning.js';
import { Dependencies } from './dependencies.js';
import { outranks } from './elder-wins.js';

/** Not `capacity`, which would send the transaction to the lock. */
const OVERFLOW = 'overflow';

export interface OrderOptions {
  /** Lines that an ordered attempt can write. */
  readonly entries: number;
  readonly victim: 'successor' | 'requester';
}

/**
 * Every conflict orders the requester after the holder, unless that closes a cycle. A transaction that overflows
 * starts again as a conventional one, which has no links. Such a one waits only for older ones of its kind, so
 * no wait is on a cycle.
 */
class ConflictOrder extends Dependencies {
  readonly promises = STEADY;
  private readonly conventional: Uint8Array;
  private readonly events = { orderCycles: 0, conventionalAttempts: 0 };

  constructor(
    sim: Simulation,
    private readonly options: OrderOptions,
  ) {
    super(sim);
    this.conventional = new Uint8Array(sim.cores.length);
  }

  isConventional(core: Core): boolean {
    return core.active && this.conventional[core.id] === 1;
  }

  resolve(conflict: Conflict): void {
    const { requester, request } = conflict;
    const isOrdered = request.speculative && !this.isConventional(requester);
    const predecessors: Core[] = [];
    for (const holder of conflict.holders) {
      if (this.isConventional(holder) && (isOrdered || outranks(holder, requester))) conflict.refuse(holder);
      else if (!isOrdered || !holder.abortable) conflict.abortHolder(holder);
      else if (!this.dependsOn(holder, requester)) predecessors.push(holder);
      else {
        this.events.orderCycles++;
        if (this.options.victim === 'requester') return conflict.abortRequester([holder], 'cycle');
        conflict.abortHolder(holder, 'cycle');
      }
    }
    if (conflict.aborted > 0) conflict.polls = true;
    if (conflict.withdrawn || conflict.refusers.length > 0) return;
    for (const holder of predecessors) this.link(holder, requester, request.line);
  }

  onBegin(core: Core): void {
    if (core.retries === 0) this.conventional[core.id] = 0;
    else if (core.lastAbort?.cause === OVERFLOW) this.conventional[core.id] = 1;
    if (!core.irrevocable) this.events.conventionalAttempts += this.conventional[core.id];
  }

  onAccess({ core, line }: Access): void {
    if (core.linesWritten > this.options.entries) this.overflow(core, line, line);
  }

  onEvict(core: Core, line: number): void {
    this.overflow(core, line, core.caches.filled);
  }

  override onAbort(core: Core, abort: Abort): void {
    // A successor that only overwrote what this attempt read has none of its data.
    for (const [child, lines] of this.children[core.id]) {
      for (const line of lines) if (!this.sim.sets.hasWritten(core, line)) lines.delete(line);
      if (lines.size === 0) this.unlink(core, child);
    }
    super.onAbort(core, abort);
    // While it rolls back, it refuses requests that it would have let through.
    this.sim.recheck.triesIf(({ line }) => this.sim.sets.holds(core, line));
  }

  override counters(): Counters {
    return { ...super.counters(), ...this.events };
  }

  private overflow(core: Core, line: number, newcomer: number): void {
    if (!core.abortable || this.isConventional(core)) return;
    this.sim.abort(core, { cause: OVERFLOW, line, killer: this.sim.partyOf(core, newcomer) });
  }
}

export function conflictOrder(options: OrderOptions): Part<Resolution> {
  return (sim) => new ConflictOrder(sim, options);
}

/** Versions that successors can see, and that an abort just drops. A conventional attempt has an undo log. */
export const versionBuffer: Part<Versioning> = (sim) => {
  const log = undoLog(HARDWARE_LOG)(sim);
  const isLogged = (core: Core): boolean => {
    const { resolution } = sim.mechanisms;
    return resolution instanceof ConflictOrder && resolution.isConventional(core);
  };
  return {
    inPlace: true,
    rollBack: (core) => (isLogged(core) ? log.rollBack(core) : discardWrites(sim, core)),
    onEnd: (core) => void (isLogged(core) && log.onEnd?.(core)),
    counters: () => log.counters?.() ?? {},
  };
};
