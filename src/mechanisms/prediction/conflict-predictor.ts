import { type Abort, FALLBACK_LOCK } from '../../engine/abort.js';
import { Bucket } from '../../engine/buckets.js';
import type { Access, Core, Task } from '../../engine/core.js';
import type { Scorecard } from '../../engine/forecasts.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Part, Prediction } from '../../engine/slots.js';
import { NONE } from '../../machine/cache.js';
import { LoadStoreHistory } from './load-store-history.js';
import { type LengthCap, PathLengths } from './path-lengths.js';
import { ProgressAlarms } from './progress-alarms.js';
import { RecentTable, replacementsIn } from './recent-table.js';

export interface ConflictPredictorOptions {
  readonly history: number;
  readonly cap: LengthCap;
  readonly entries: number;
  /** What a core's rivals and distances are kept by. */
  readonly rivalsBy: 'transaction' | 'path';
  readonly asksAgain: boolean;
}

/** A begin that was held back. It is scored when its attempt and all those that it waited for have ended. */
interface Wait {
  readonly rivals: number[];
  wakeupsDue: number;
  endsDue: number;
  /** The sender of the last Wakeup, and its transaction. */
  waker: number;
  transaction: number;
  cycles: number;
  /** With true lengths it would have waited too. */
  needed: boolean;
  /** It conflicted with a transaction that it had waited for all the same. */
  failed: boolean;
}

interface Tables {
  readonly history: LoadStoreHistory;
  readonly lengths: PathLengths;
  /** For each of its own transactions, the fewest accesses before a conflict with each rival. */
  readonly rivals: RecentTable<RecentTable<number>>;
  /** The current transaction with its history, and the length predicted for it. */
  path: number;
  predicted: number | undefined;
  mayBegin: boolean;
  waits: Wait[];
  /** Waits for this attempt, each needed only if its length reaches `needs`. */
  awaitedBy: { wait: Wait; needs: number }[];
}

const RIVALS_PER_ENTRY = 16;

/** Holds a begin back while a past rival has at least as far to go as this transaction has to their conflict. */
class ConflictPredictor implements Prediction {
  private readonly tables: Tables[];
  private readonly alarms: ProgressAlarms;
  private readonly scorecard: Scorecard | undefined;
  private readonly counts = { infoRequests: 0, predictedConflicts: 0, unavoidedConflicts: 0 };

  constructor(
    private readonly sim: Simulation,
    private readonly options: ConflictPredictorOptions,
  ) {
    this.tables = sim.cores.map((core) => ({
      history: new LoadStoreHistory(sim.program, core, options.history),
      lengths: new PathLengths(options.entries, options.cap),
      rivals: new RecentTable(options.entries),
      path: 0,
      predicted: undefined,
      mayBegin: false,
      waits: [],
      awaitedBy: [],
    }));
    this.alarms = new ProgressAlarms(sim);
    this.scorecard = sim.scorecardFor({
      name: 'path-length',
      kind: 'number',
      subject: "a transaction's length in accesses",
    });
  }

  gate(core: Core): Task | undefined {
    const own = this.tables[core.id];
    if (own.mayBegin) return undefined;
    own.path = this.pathOf(core);
    const distances = own.rivals.get(this.rivalKey(core));
    return distances && this.askAndWait(core, distances);
  }

  onBegin(core: Core): void {
    const own = this.tables[core.id];
    if (core.irrevocable) own.path = this.pathOf(core);
    own.mayBegin = false;
    own.predicted = own.lengths.predict(core.transaction, own.path);
  }

  onAccess({ core }: Access): void {
    this.alarms.onAccess(core);
  }

  onCommit(core: Core): void {
    const { predicted, lengths, path } = this.tables[core.id];
    if (predicted !== undefined) this.scorecard?.estimate?.(core.transaction, predicted, core.progress);
    lengths.learn(core.transaction, path, core.progress);
  }

  onAbort(core: Core, { cause, killer: { actor } }: Abort): void {
    if (cause !== FALLBACK_LOCK && actor.thread !== core.id && actor.transaction !== NONE)
      this.learnConflict(core, actor.transaction);
  }

  onEnd(core: Core): void {
    const own = this.tables[core.id];
    // A core reads its table only at a begin, so it may as well learn of a refusal when the refuser ends.
    for (const { core: requester, refusers } of this.sim.stalls.refusals) {
      if (requester.abortable && refusers.includes(core)) this.learnConflict(requester, core.transaction);
    }
    this.alarms.onEnd(core);
    for (const { wait, needs } of own.awaitedBy) {
      wait.needed ||= core.rollingBack || core.progress >= needs;
      this.score(wait);
    }
    for (const wait of own.waits) this.score(wait);
    own.awaitedBy.length = own.waits.length = 0;
  }

  counters(): Counters {
    const { tables } = this;
    return {
      ...this.counts,
      cappedLengths: tables.reduce((sum, { lengths }) => sum + lengths.capped, 0),
      mostPaths: Math.max(...tables.map(({ lengths }) => lengths.shortest.size)),
      pathReplacements: replacementsIn(tables.map(({ lengths }) => lengths.shortest)),
    };
  }

  private pathOf(core: Core): number {
    return core.transaction * 2 ** this.options.history + this.tables[core.id].history.atBegin();
  }

  private rivalKey(core: Core): number {
    return this.options.rivalsBy === 'path' ? this.tables[core.id].path : core.transaction;
  }

  private learnConflict(core: Core, rival: number): void {
    const { rivals, waits } = this.tables[core.id];
    const distances = rivals.get(this.rivalKey(core)) ?? new RecentTable<number>(RIVALS_PER_ENTRY);
    distances.set(rival, Math.min(core.progress, distances.get(rival) ?? Infinity));
    rivals.set(this.rivalKey(core), distances);
    for (const wait of waits) wait.failed ||= wait.rivals.includes(rival);
  }

  private *askAndWait(core: Core, distances: RecentTable<number>): Task {
    const { sim } = this;
    const { network } = sim.memory;
    const own = this.tables[core.id];
    let farthest = 0;
    for (const other of sim.cores) farthest = Math.max(farthest, network.distance(core.id, other.id));
    this.counts.infoRequests++;
    network.messages += 2 * (sim.cores.length - 1);
    yield sim.spend(core, Bucket.wait, farthest);
    const wait = this.waitFor(distances);
    yield sim.spend(core, Bucket.wait, farthest);
    own.mayBegin = wait === undefined || !this.options.asksAgain;
    if (wait === undefined) return;

    const from = sim.now;
    this.counts.predictedConflicts++;
    own.waits.push(wait);
    // A Waiting message and a Wakeup for each rival.
    network.messages += 2 * wait.rivals.length;
    yield sim.until(core, Bucket.wait, 'the Wakeup of a predicted rival', () => wait.wakeupsDue === 0);
    yield sim.spend(core, Bucket.wait, network.distance(wait.waker, core.id));
    wait.cycles = sim.now - from;
  }

  /** The wait that the other cores' answers call for, if any. */
  private waitFor(distances: RecentTable<number>): Wait | undefined {
    let wait: Wait | undefined;
    for (const rival of this.sim.cores) {
      const { predicted, awaitedBy } = this.tables[rival.id];
      if (!rival.active || rival.rollingBack || rival.isLocked || predicted === undefined) continue;
      const distance = distances.get(rival.transaction);
      if (distance === undefined) continue;
      if (predicted - rival.progress < distance) continue;
      const joined = (wait ??= {
        rivals: [],
        wakeupsDue: 0,
        endsDue: 1,
        waker: NONE,
        transaction: NONE,
        cycles: 0,
        needed: false,
        failed: false,
      });
      joined.rivals.push(rival.transaction);
      joined.wakeupsDue++;
      joined.endsDue++;
      awaitedBy.push({ wait: joined, needs: rival.progress + distance });
      this.alarms.set(rival, predicted - distance + 1, () => {
        joined.wakeupsDue--;
        joined.waker = rival.id;
        joined.transaction = rival.transaction;
        this.sim.clock.notify();
      });
    }
    return wait;
  }

  private score(wait: Wait): void {
    if (--wait.endsDue > 0) return;
    if (wait.failed) this.counts.unavoidedConflicts++;
    this.scorecard?.wait?.(wait.transaction, wait.cycles, wait.failed || !wait.needed ? wait.cycles : 0);
  }
}

export function conflictPredictor(options: ConflictPredictorOptions): Part<Prediction> {
  return (sim) => new ConflictPredictor(sim, options);
}
