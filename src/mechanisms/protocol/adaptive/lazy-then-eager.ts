import type { Reason } from '../../../engine/abort.js';
import { Bucket } from '../../../engine/buckets.js';
import type { Access, Core, Task } from '../../../engine/core.js';
import { ANY_ACCESS } from '../../../engine/program/segment.js';
import { STEADY_WITH_QUIET_READS } from '../../../engine/promises.js';
import type { Simulation } from '../../../engine/simulation.js';
import type { Counters, Protocol, Watch } from '../../../engine/slots.js';
import { CommitToken, type TokenOptions } from '../commit-token.js';
import { Eager } from '../eager.js';
import { HARDWARE_LOG, type LogOptions, undoLog } from '../versioning.js';
import type { Changeover } from './changeover.js';
import { Gauges, MASTER } from './gauges.js';

export interface SwitchOptions extends TokenOptions, Pick<LogOptions, 'rollback'> {
  /** The means above which the master calls the switch. */
  readonly prog: number;
  readonly qlen: number;
  /** The master's commits before the means count. */
  readonly warmUp: number;
}

const NO_SAMPLE =
  'Thread 0 made fewer commits than warm-up asks for, so the policy never considered a switch.';

/** Three 17-bit counts and two doubles. */
const REGISTER_BITS = 3 * 17 + 2 * 64;

/** Tells the gauges of the master's commits. */
class GaugedToken extends CommitToken {
  constructor(
    sim: Simulation,
    options: TokenOptions,
    private readonly gauges: Gauges,
  ) {
    super(sim, options);
  }

  protected override broadcast(core: Core): number {
    if (core.id === MASTER) this.gauges.commit(core, this.found[core.id]);
    return super.broadcast(core);
  }
}

/** A commit token until the master's gauges pass a threshold, and from then on eager detection with an undo log. */
export class LazyThenEager implements Protocol {
  readonly promises = STEADY_WITH_QUIET_READS;
  /** Read once, at the start. */
  readonly detectsEagerly = false;
  readonly watch: Watch;
  private readonly gauges: Gauges;
  private readonly lazy: CommitToken;
  private readonly eager: Eager;
  private byProg = false;
  private byQlen = false;

  /** @param tracked The hits that eager detection must see. */
  constructor(
    private readonly sim: Simulation,
    private readonly options: SwitchOptions,
    private readonly changeover: Changeover,
    tracked: Watch = {},
  ) {
    this.gauges = new Gauges(sim);
    this.lazy = new GaugedToken(sim, options, this.gauges);
    this.eager = new Eager(sim, undoLog({ ...HARDWARE_LOG, rollback: options.rollback })(sim));
    const watches = [this.lazy.watch, this.eager.watch, tracked];
    this.watch = {
      speculative: watches.reduce((marks, watch) => marks | (watch.speculative ?? 0), 0),
      plain: watches.reduce((marks, watch) => marks | (watch.plain ?? 0), 0),
    };
  }

  get writesInPlace(): boolean {
    return this.changeover.isEager;
  }

  get writesToCopies(): boolean {
    return !this.changeover.isEager;
  }

  gate(core: Core): Task | undefined {
    return this.changeover.hold(core);
  }

  onBegin(core: Core): void {
    if (this.changeover.isEager || core.id !== MASTER || core.irrevocable) return;
    this.gauges.begin();
    this.sim.watchMore(core, ANY_ACCESS);
  }

  access(access: Access): number {
    if (this.changeover.isEager) return this.eager.access(access);
    if (access.speculative && access.core.id === MASTER) this.gauges.check(access);
    return this.lazy.access(access);
  }

  commit(core: Core): Task | undefined {
    return this.changeover.isEager ? this.eager.commit(core) : this.commitLazily(core);
  }

  rollBack(core: Core): number {
    return (this.changeover.isEager ? this.eager : this.lazy).rollBack(core);
  }

  rescue(core: Core, reason: Reason): boolean {
    return !this.changeover.isEager && this.lazy.rescue(core, reason);
  }

  onAbort(core: Core): void {
    this.lazy.onAbort(core);
  }

  onEnd(core: Core): void {
    if (this.changeover.isEager) this.eager.onEnd(core);
    this.changeover.noteEnd(core);
  }

  counters(): Counters {
    const threads = this.sim.cores.length;
    if (this.gauges.commits < this.options.warmUp) this.sim.notes.add(NO_SAMPLE);
    return {
      ...this.changeover.counters(),
      switchedByProg: Number(this.byProg),
      switchedByQlen: Number(this.byQlen),
      ...this.gauges.counters(),
      ...this.lazy.counters(),
      ...this.eager.counters(),
      // With the queue length, the master's bitmap and the others' wait flags.
      hardwareBits: REGISTER_BITS + Math.ceil(Math.log2(threads)) + 2 * (threads - 1),
    };
  }

  private *commitLazily(core: Core): Task {
    const { sim, gauges, options, changeover } = this;
    const isMaster = core.id === MASTER;
    if (isMaster) yield sim.spend(core, Bucket.committing, Math.max(0, gauges.answeredAt - sim.now));
    yield* this.lazy.commit(core);
    if (!isMaster) return yield* changeover.hold(core) ?? [];
    if (gauges.commits < options.warmUp) return;
    this.byProg = gauges.prog > options.prog;
    this.byQlen = gauges.qlen > options.qlen;
    if (this.byProg || this.byQlen) yield* changeover.lead(core, gauges.reach);
  }
}
