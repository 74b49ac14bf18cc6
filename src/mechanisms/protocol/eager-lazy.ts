import { Bucket } from '../../engine/buckets.js';
import type { Access, Core, Task } from '../../engine/core.js';
import { STEADY } from '../../engine/promises.js';
import { simulate } from '../../engine/simulate.js';
import type { Simulation } from '../../engine/simulation.js';
import { type Counters, NOT_YET, type Part, type Protocol } from '../../engine/slots.js';
import { Lazy } from './lazy.js';
import { Races } from './races.js';
import { type MarkOptions, TxMarks } from './tx-marks.js';

export interface EagerLazyOptions extends MarkOptions {
  readonly criticalLineFirst: boolean;
  readonly writeBack: boolean;
  /** Cycles from one address of a write-back commit to the next. */
  readonly lineCycles: number;
  /** A first read sends txMark even if the core has the only copy. */
  readonly marksOwned: boolean;
  /** Replays once more with `writeBack` the other way, for the difference. */
  readonly measuresGain: boolean;
}

/** A transaction that has committed, and is making its lines its own. */
interface Drain {
  readonly core: Core;
  /** The lines that were written out of turn, and the cycles that this cost the committer. */
  readonly pulled: Map<number, number>;
  confirmedAt: number;
  done: boolean;
}

/** Detects conflicts as they arise, and resolves them when one side commits. */
class EagerLazy extends Lazy {
  readonly promises = STEADY;
  private readonly races: Races;
  private readonly marks: TxMarks;
  /** For each line, one more than the id of the committer that has yet to write it. */
  private readonly unwritten: Uint16Array;
  private readonly drains: Drain[] = [];
  private criticalLines = 0;
  private plainCriticalLines = 0;

  constructor(
    sim: Simulation,
    private readonly options: EagerLazyOptions,
  ) {
    super(sim, 'line');
    this.races = new Races(sim);
    this.marks = new TxMarks(sim, this.races, options);
    this.unwritten = new Uint16Array(sim.memory.numbers.length);
    if (sim.memory.isBus) {
      sim.notes.add('Conflict detection needs a directory: its messages go as if the bus had one.');
    }
  }

  override access(access: Access): number {
    const { memory, sets } = this.sim;
    const { core, line, write, first, speculative } = access;
    const stores = write && !speculative;
    if (this.unwritten[line] !== 0 && (first || !memory.permits(core.id, line, stores))) {
      this.meetCommitter(access, this.drains[this.unwritten[line] - 1]);
      return NOT_YET;
    }
    if (
      !speculative ||
      !first ||
      (!write && !this.options.marksOwned && memory.permits(core.id, line, true))
    ) {
      if (stores && !(core.suspended && sets.hasWritten(core, line))) this.marks.clean(line);
      return super.access(access);
    }
    const cycles = this.marks.mark(access);
    if (cycles !== NOT_YET && write && memory.directory.ownerOf(line) === core.id) {
      // Others must be able to get the old data.
      memory.writeBack(line);
      memory.directory.addSharer(line, core.id);
    }
    return cycles;
  }

  *commit(core: Core): Task {
    const { sim, unwritten } = this;
    yield* this.races.settle(core);
    if (!core.active) return;
    const lines = sim.sets.writeSetOf(core);
    const drain: Drain = { core, pulled: new Map(), confirmedAt: sim.now, done: false };
    this.drains[core.id] = drain;
    for (const line of lines) unwritten[line] = core.id + 1;
    sim.publish(core);
    for (const line of lines) yield drain.pulled.get(line) ?? this.pace(this.write(drain, line));
    yield Math.max(0, drain.confirmedAt - sim.now);
    drain.done = true;
    this.races.clear(core);
  }

  onAbort(core: Core): void {
    this.races.clear(core);
  }

  counters(): Counters {
    const { criticalLines, plainCriticalLines } = this;
    const commits = this.sim.cores.reduce((sum, core) => sum + core.commits, 0);
    return {
      ...this.marks.counters(),
      ...this.races.counters(),
      criticalLines,
      plainCriticalLines,
      criticalLineShare: commits && criticalLines / commits,
      ...(this.options.measuresGain && { writeBackGainShare: this.writeBackGain() }),
    };
  }

  /** Returns the cycles until the directory and the other accessors have confirmed. */
  private write(drain: Drain, line: number): number {
    const { memory, now } = this.sim;
    const cycles = memory.upgrade(drain.core.id, line);
    if (!this.options.writeBack) memory.writeBack(line);
    this.unwritten[line] = 0;
    this.marks.clean(line);
    drain.confirmedAt = Math.max(drain.confirmedAt, now + cycles);
    return cycles;
  }

  /** How long a line holds up the committer's next one. */
  private pace(confirmation: number): number {
    return this.options.writeBack ? this.options.lineCycles : confirmation;
  }

  private meetCommitter({ core, line, speculative }: Access, drain: Drain): void {
    const { sim } = this;
    const { memory } = sim;
    // The line is not blocked, since the committer's own request for it has to come next.
    let cycles = memory.timeLeft(
      memory.tripOf(core.id, line, memory.roundTrip(core.id, line, drain.core.id)),
    );
    this.marks.countTryLater(speculative);
    if (this.options.criticalLineFirst) {
      const confirmation = this.write(drain, line);
      drain.pulled.set(line, this.pace(confirmation));
      cycles += confirmation;
      if (speculative) this.criticalLines++;
      else this.plainCriticalLines++;
    }
    sim.interrupt(core, this.tryLater(core, cycles, drain));
  }

  private *tryLater(core: Core, cycles: number, drain: Drain): Task {
    const { sim } = this;
    yield sim.spend(core, Bucket.wait, cycles);
    if (!this.options.criticalLineFirst)
      yield sim.until(core, Bucket.wait, 'a commit to end', () => drain.done);
  }

  /** A difference in execution time, which no single replay can show. */
  private writeBackGain(): number {
    const { program, memory, slots, now } = this.sim;
    const { writeBack } = this.options;
    const protocol = eagerLazy({ ...this.options, writeBack: !writeBack, measuresGain: false });
    const { config: machine, seed } = memory;
    const { cycles } = simulate({ program, machine, slots: { ...slots, protocol }, seed });
    const [withIt, without] = writeBack ? [now, cycles] : [cycles, now];
    return without && 1 - withIt / without;
  }
}

export function eagerLazy(options: EagerLazyOptions): Part<Protocol> {
  return (sim) => new EagerLazy(sim, options);
}
