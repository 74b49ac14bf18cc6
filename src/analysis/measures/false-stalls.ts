import { Bucket } from '../../engine/buckets.js';
import type { Access, Core } from '../../engine/core.js';
import type { Observer } from '../../engine/observer.js';
import type { Simulation } from '../../engine/simulation.js';
import { NONE } from '../../machine/cache.js';
import { blame } from '../blame/blame.js';

interface Wait {
  refusers: readonly Core[] | undefined;
  /** The sum of the refusers' attempt numbers, which only grow. */
  attempts: number;
  isFalse: boolean;
  isAlias: boolean;
  inTransaction: boolean;
}

function areSame(a: readonly Core[], b: readonly Core[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** Stall cycles in which every refuser shares the line with the request, but conflicts on no byte. */
export class FalseStalls implements Observer {
  inside = 0;
  outside = 0;
  /** Those in which no refuser even has a conflict on the line. */
  aliased = 0;
  private sim!: Simulation;
  private waits: Wait[] = [];

  onStart(sim: Simulation): void {
    this.sim = sim;
    this.waits = sim.cores.map(() => ({
      refusers: undefined,
      attempts: 0,
      isFalse: false,
      isAlias: false,
      inTransaction: false,
    }));
  }

  onRefusal(request: Access, refusers: readonly Core[]): void {
    const { core } = request;
    const wait = this.waits[core.id];
    let attempts = 0;
    for (let i = 0; i < refusers.length; i++) attempts += refusers[i].attempt;
    // A try that meets the same attempts may have been slept through, so it must change nothing.
    if (wait.refusers !== undefined && wait.attempts === attempts && areSame(wait.refusers, refusers)) return;
    wait.refusers = refusers;
    wait.attempts = attempts;
    wait.inTransaction = core.active && !core.suspended;
    wait.isAlias = refusers.every((refuser) => this.sim.stalls.isAlias(request, refuser));
    wait.isFalse = this.areAllFalse(request, refusers);
  }

  onSpan(thread: number, bucket: Bucket, from: number, to: number): void {
    const wait = this.waits[thread];
    if (bucket !== Bucket.stall) {
      wait.refusers = undefined;
      wait.isFalse = wait.isAlias = false;
    } else if (wait.isAlias) {
      this.aliased += to - from;
    } else if (wait.isFalse) {
      if (wait.inTransaction) this.inside += to - from;
      else this.outside += to - from;
    }
  }

  private areAllFalse(request: Access, refusers: readonly Core[]): boolean {
    for (let i = 0; i < refusers.length; i++) if (!this.isFalse(request, refusers[i])) return false;
    return true;
  }

  /** The label that `blame` gives, but without its allocations in the common case: whole sets, with no releases. */
  private isFalse(request: Access, holder: Core): boolean {
    const { sim } = this;
    const { line, offset, size, exclusive } = request;
    const head = holder.headOf(line);
    if (head === NONE || sim.stalls.isAlias(request, holder)) return false;
    if (sim.slots.releases || !sim.mechanisms.protocol.detectsEagerly || request.deferred)
      return blame(sim.stalls.clashWith(request, holder)).sharing === 'false';
    const { segment } = holder;
    let hasWritten = false;
    let hasReadThem = false;
    for (let event = head; event > 0 && holder.hasExecuted(event); event = segment.nextOnLine(event)) {
      if (segment.isMarked(event, holder.ignored)) continue;
      const from = segment.offsetOf(event);
      const overlaps = from < offset + size && offset < from + segment.sizeOf(event);
      if (overlaps && (exclusive || segment.isWrite(event))) return false;
      hasWritten ||= segment.isWrite(event);
      hasReadThem ||= overlaps;
    }
    // Two reads conflict only where a write was expected, and then it is the bytes read that count.
    return hasWritten || !hasReadThem;
  }
}
