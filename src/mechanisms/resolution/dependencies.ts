import { type Abort, FALLBACK_LOCK, type Reason } from '../../engine/abort.js';
import { Bucket } from '../../engine/buckets.js';
import type { Conflict } from '../../engine/conflict.js';
import type { Core, Task } from '../../engine/core.js';
import { SHARED, SHARED_WRITE } from '../../engine/program/segment.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Resolution, Watch } from '../../engine/slots.js';

/** The lines on which a parent has let a child through. */
type Links = Map<Core, Set<number>>;

/**
 * The base of resolutions that let a conflicting request through. The requester becomes the holder's child: it
 * commits after its parent, aborts with it, and rolls back before it. Links must never form a cycle.
 */
export abstract class Dependencies implements Resolution {
  /** A parent keeps its hold on a line that it has given up, so another core can come to own a held line. */
  readonly watch: Watch = { plain: SHARED_WRITE };
  /** By core. A link stands until either attempt has committed or rolled back. */
  protected readonly parents: readonly Links[];
  protected readonly children: readonly Links[];
  /** When the last message that each core must wait for arrives. */
  private readonly heardAt: Float64Array;
  private readonly counts = { forwards: 0, commitWaits: 0, cascades: 0 };

  constructor(protected readonly sim: Simulation) {
    this.parents = sim.cores.map(() => new Map());
    this.children = sim.cores.map(() => new Map());
    this.heardAt = new Float64Array(sim.cores.length);
  }

  abstract resolve(conflict: Conflict): void;

  commitGate(core: Core): Task | undefined {
    if (this.parents[core.id].size === 0 && this.heardAt[core.id] <= this.sim.now) return undefined;
    this.counts.commitWaits++;
    return this.holdCommit(core);
  }

  onAbort(core: Core, { cause, line, killer, root }: Abort): void {
    for (const [child, forwarded] of this.children[core.id]) {
      if (!child.abortable) continue;
      // The lock aborts the child in any case, and that must not count toward its retries.
      if (cause === FALLBACK_LOCK) {
        this.sim.abort(child, { cause, line, killer, root });
      } else {
        this.counts.cascades++;
        this.abortChild(core, child, forwarded, 'cascade');
      }
    }
    if (this.isLinked(core)) this.wakeAll();
  }

  beforeRollBack(core: Core): Task | undefined {
    return this.children[core.id].size === 0 ? undefined : this.awaitChildren(core);
  }

  onEnd(core: Core): void {
    this.heardAt[core.id] = 0;
    if (!this.isLinked(core)) return;
    for (const child of this.children[core.id].keys()) {
      this.parents[child.id].delete(core);
      if (child.abortable) this.tell(core, child);
    }
    for (const parent of this.parents[core.id].keys()) {
      this.children[parent.id].delete(core);
      if (parent.rollingBack) this.tell(core, parent);
      else this.sim.memory.network.send(core.id, parent.id);
    }
    this.children[core.id].clear();
    this.parents[core.id].clear();
    this.wakeAll();
  }

  counters(): Counters {
    return { ...this.counts };
  }

  protected link(parent: Core, child: Core, line: number): void {
    if (this.hasForwarded(parent, child, line)) return;
    const lines = this.children[parent.id].get(child) ?? new Set<number>();
    this.children[parent.id].set(child, lines.add(line));
    this.parents[child.id].set(parent, lines);
    this.counts.forwards++;
    // The parent may keep a copy of the line, and hit on it.
    this.sim.watchMore(parent, SHARED);
    this.wakeAll();
  }

  /** Frees a child from a parent that is aborting, so that it neither aborts with it nor holds it up. */
  protected unlink(parent: Core, child: Core): void {
    this.children[parent.id].delete(child);
    this.parents[child.id].delete(parent);
    if (child.abortable) this.tell(parent, child);
    this.sim.clock.notify();
    this.wakeAll();
  }

  protected hasForwarded(parent: Core, child: Core, line: number): boolean {
    return this.children[parent.id].get(child)?.has(line) ?? false;
  }

  /** Whether `core` can commit only after `ancestor`. */
  protected dependsOn(core: Core, ancestor: Core): boolean {
    if (this.parents[core.id].size === 0 || this.children[ancestor.id].size === 0) return false;
    const reached = new Set([core]);
    for (const next of reached) for (const parent of this.parents[next.id].keys()) reached.add(parent);
    return reached.has(ancestor);
  }

  protected abortChild(parent: Core, child: Core, lines: Iterable<number>, cause: string): void {
    this.sim.memory.network.send(parent.id, child.id);
    this.sim.abort(child, { cause, ...this.clashesOver(lines, parent, child) });
  }

  /** A child against its parent, on some lines that it was let through on. */
  protected clashesOver(lines: Iterable<number>, parent: Core, child: Core): Omit<Reason, 'cause'> {
    const { sim } = this;
    const [first, ...others] = [...lines].map((line) => ({
      line,
      victim: sim.partyOf(child, line),
      killer: sim.partyOf(parent, line),
    }));
    return { ...first, others: () => others };
  }

  /** Ends when the core has no parent left, unless it aborts. */
  protected *awaitParents(core: Core): Task {
    const parents = this.parents[core.id];
    yield this.sim.until(core, Bucket.wait, 'its parents to commit', () => parents.size === 0);
  }

  private *holdCommit(core: Core): Task {
    yield* this.awaitParents(core);
    if (core.abortable) yield this.untilHeard(core, Bucket.wait);
  }

  private *awaitChildren(core: Core): Task {
    const children = this.children[core.id];
    yield this.sim.until(core, Bucket.aborting, 'its children to roll back', () => children.size === 0);
    yield this.untilHeard(core, Bucket.aborting);
  }

  private untilHeard(core: Core, bucket: Bucket): number {
    return this.sim.spend(core, bucket, Math.max(this.heardAt[core.id] - this.sim.now, 0));
  }

  private tell(from: Core, to: Core): void {
    const arrival = this.sim.now + this.sim.memory.network.send(from.id, to.id);
    this.heardAt[to.id] = Math.max(this.heardAt[to.id], arrival);
  }

  private isLinked(core: Core): boolean {
    return this.children[core.id].size > 0 || this.parents[core.id].size > 0;
  }

  /** Any refused request may be decided by who depends on whom. */
  private wakeAll(): void {
    this.sim.recheck.triesIf(() => true);
  }
}
