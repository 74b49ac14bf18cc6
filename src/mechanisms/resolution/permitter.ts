import type { Abort } from '../../engine/abort.js';
import { Bucket } from '../../engine/buckets.js';
import type { Conflict } from '../../engine/conflict.js';
import type { Access, Core, Task } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';
import { CycleFlags } from './cycle-flags.js';
import { Dependencies } from './dependencies.js';

/**
 * Lets a request through if every holder expects to be done with the line, and otherwise stalls it as LogTM
 * does. A holder that touches the line after all aborts those that it let through.
 */
export abstract class Permitter extends Dependencies {
  private readonly flags: CycleFlags;
  /** For each core: some holder would have granted its last refused request. */
  private readonly halfGranted: Uint8Array;

  constructor(sim: Simulation) {
    super(sim);
    this.flags = new CycleFlags(sim);
    this.halfGranted = new Uint8Array(sim.cores.length);
  }

  /** Whether the holder expects to be done with the line. */
  protected abstract isDone(holder: Core, conflict: Conflict): boolean;

  resolve(conflict: Conflict): void {
    const { requester, request, holders } = conflict;
    const { line } = request;
    // A descendant cannot commit first, so the requester can neither wait for it nor follow it.
    for (const holder of holders) {
      if (!holder.abortable || !this.dependsOn(holder, requester)) continue;
      conflict.abortHolder(holder, this.hasForwarded(requester, holder, line) ? 'retouch' : 'parent-request');
    }
    const willing: Core[] = [];
    const unwilling: Core[] = [];
    for (const holder of holders) {
      if (holder.abortable) (this.grants(holder, conflict) ? willing : unwilling).push(holder);
      else if (!conflict.refusers.includes(holder)) conflict.refuse(holder);
    }
    this.halfGranted[requester.id] = willing.length > 0 ? 1 : 0;
    if (unwilling.length > 0 || conflict.refusers.length > 0) return this.flags.refuse(conflict, unwilling);
    for (const holder of willing) this.link(holder, requester, line);
  }

  onAccess({ core, line }: Access): void {
    const children = this.children[core.id];
    if (children.size === 0) return;
    for (const [child, lines] of children)
      if (child.abortable && lines.has(line)) this.abortChild(core, child, [line], 'retouch');
  }

  override onAbort(core: Core, abort: Abort): void {
    super.onAbort(core, abort);
    this.wakeHalfGranted();
  }

  override commitGate(core: Core): Task | undefined {
    this.wakeHalfGranted();
    return super.commitGate(core);
  }

  /** A holder that was willing refuses while it rolls back, or makes a commit that cannot fail. */
  private wakeHalfGranted(): void {
    this.sim.recheck.triesIf((refusal) => this.halfGranted[refusal.core.id] === 1);
  }

  override onEnd(core: Core): void {
    super.onEnd(core);
    this.flags.clear(core);
  }

  /** A wait for a commit can close a cycle with stalls, so it counts as a refusal by each parent. */
  protected override *awaitParents(core: Core): Task {
    const { sim, flags } = this;
    const parents = this.parents[core.id];
    for (const parent of parents.keys()) flags.noteWait(core, parent);
    const elder = (): Core | undefined => flags.yieldsTo(core, parents.keys());
    yield sim.until(core, Bucket.wait, 'its parents to commit', () => parents.size === 0 || !!elder());
    const parent = elder();
    if (parent === undefined) return;
    const clashes = this.clashesOver(parents.get(parent) as Set<number>, parent, core);
    sim.abort(core, { cause: 'cycle', ...clashes, refused: flags.otherSideOf(core, parent) });
  }

  private grants(holder: Core, conflict: Conflict): boolean {
    const { request, requester } = conflict;
    // A plain access could not be taken back.
    if (!request.speculative) return false;
    if (this.hasForwarded(holder, requester, request.line)) return true;
    return this.isDone(holder, conflict);
  }
}
