import type { Abort } from '../../engine/abort.js';
import { Bucket } from '../../engine/buckets.js';
import type { Access, Core, Task } from '../../engine/core.js';
import { STEADY_WITH_QUIET_READS } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import { type Counters, NOT_YET, type Part, type Protocol } from '../../engine/slots.js';
import { type Scoring, WriteScores } from '../prediction/write-scores.js';
import { Eager } from './eager.js';
import { buffered } from './versioning.js';

export interface LazySetOptions {
  readonly entries: number;
  readonly scoring: Scoring;
  readonly scoreEntries: number;
  /** Commit-Prep issues a request a cycle, and does not wait for each answer. */
  readonly overlaps: boolean;
}

interface LazyWrite {
  readonly line: number;
  readonly score: number;
  readonly event: number;
}

/** A core's lazily written lines, oldest first. */
type LazySet = LazyWrite[];

function holds(set: LazySet, line: number): boolean {
  for (let i = 0; i < set.length; i++) if (set[i].line === line) return true;
  return false;
}

/** Of equal scores, the older entry stays. */
function lowestOf(set: LazySet): LazyWrite {
  return set.reduce((lowest, entry) => (entry.score <= lowest.score ? entry : lowest));
}

/** The unchanged coherence protocol, to which a lazily written line is one that was read. */
class Coherence extends Eager {
  constructor(
    sim: Simulation,
    private readonly lazySets: readonly LazySet[],
  ) {
    super(sim, buffered(sim));
  }

  protected override arbitrate(access: Access, found: Core[]): number {
    if (found.length > 0 && !access.exclusive) {
      const writers = found.filter((holder) => !holds(this.lazySets[holder.id], access.line));
      found.splice(0, found.length, ...writers);
    }
    return super.arbitrate(access, found);
  }
}

/** Some writes ask only for a copy of their line, and for its ownership just before the commit. */
class LazyWrites implements Protocol {
  readonly promises = STEADY_WITH_QUIET_READS;
  readonly writesInPlace = false;
  readonly writesToCopies = true;
  readonly detectsEagerly = true;
  private readonly lazySets: LazySet[];
  private readonly scores: WriteScores[];
  private readonly preparing: Uint8Array;
  private readonly coherence: Coherence;
  /** What the request that is being served counts its victims as. */
  private serving: 'eagerAborts' | 'lazyAborts' | 'commitAborts' | undefined = undefined;
  private readonly counts = {
    eagerAborts: 0,
    lazyAborts: 0,
    commitAborts: 0,
    abortsInCommitPrep: 0,
    lazyWrites: 0,
    eagerWrites: 0,
    lazySetEvictions: 0,
  };

  constructor(
    private readonly sim: Simulation,
    private readonly options: LazySetOptions,
  ) {
    this.lazySets = sim.cores.map(() => []);
    this.scores = sim.cores.map(() => new WriteScores(options.scoring, options.scoreEntries));
    this.preparing = new Uint8Array(sim.cores.length);
    this.coherence = new Coherence(sim, this.lazySets);
  }

  access(access: Access): number {
    if (!access.speculative || !access.write) return this.request(access, 'eagerAborts');
    if (access.first) return this.firstWrite(access);
    const isLazy = holds(this.lazySets[access.core.id], access.line);
    return isLazy ? this.writeLazily(access) : this.request(access, 'eagerAborts');
  }

  commitGate(core: Core): Task | undefined {
    return this.lazySets[core.id].length > 0 ? this.commitPrep(core) : undefined;
  }

  commit(): undefined {
    return undefined;
  }

  rollBack(core: Core): number {
    return this.coherence.rollBack(core);
  }

  onAbort(core: Core, { line }: Abort): void {
    const { serving, counts } = this;
    counts.abortsInCommitPrep += this.preparing[core.id];
    if (serving === undefined) return;
    counts[serving === 'eagerAborts' && holds(this.lazySets[core.id], line) ? 'lazyAborts' : serving]++;
    this.scores[core.id].noteAbort(line);
  }

  onEnd({ id }: Core): void {
    this.lazySets[id].length = 0;
    this.preparing[id] = 0;
    this.scores[id].endAttempt();
  }

  counters(): Counters {
    return { ...this.counts };
  }

  private firstWrite(access: Access): number {
    const { core, line, site, event } = access;
    const set = this.lazySets[core.id];
    const score = this.scores[core.id].of(line, site);
    const hasRoom = set.length < this.options.entries;
    if (!hasRoom && score > 0) {
      const lowest = lowestOf(set);
      if (score > lowest.score) return this.evict(core, lowest);
    }
    const cycles = hasRoom ? this.writeLazily(access) : this.request(access, 'eagerAborts');
    if (cycles === NOT_YET) return NOT_YET;
    if (hasRoom) set.push({ line, score, event });
    this.counts[hasRoom ? 'lazyWrites' : 'eagerWrites']++;
    this.scores[core.id].noteWrite(line, site);
    return cycles;
  }

  /** A GETS. It is no first read, so that no predictor turns it into a GETM. */
  private writeLazily(access: Access): number {
    const { first } = access;
    access.write = access.exclusive = access.first = false;
    const cycles = this.request(access, 'lazyAborts');
    access.write = true;
    access.first = first;
    return cycles;
  }

  /** Makes room. The write that wants it is issued again once the evicted entry owns its line. */
  private evict(core: Core, entry: LazyWrite): number {
    const cycles = this.makeEager(core, entry, 'eagerAborts');
    if (cycles === NOT_YET) return NOT_YET;
    this.counts.lazySetEvictions++;
    this.sim.interrupt(core, this.awaitOwnership(core, cycles));
    return NOT_YET;
  }

  private *awaitOwnership(core: Core, cycles: number): Task {
    yield this.sim.spend(core, Bucket.executing, cycles);
  }

  /** One GETM after another. The attempt can abort until the last is answered. */
  private *commitPrep(core: Core): Task {
    const { sim } = this;
    const { homes } = sim.memory;
    const set = this.lazySets[core.id];
    let answeredAt = sim.now;
    this.preparing[core.id] = 1;
    while (set.length > 0) {
      const { line } = set[0];
      // The core that asked last must have its data before it can lose it.
      while (homes.readyAt(line) > sim.now && !homes.wasLast(core.id, line))
        yield sim.spend(
          core,
          core.bucket === Bucket.stall ? Bucket.stall : Bucket.committing,
          homes.readyAt(line) - sim.now,
        );
      const cycles = this.makeEager(core, set[0], 'commitAborts');
      if (cycles === NOT_YET) {
        yield core.stalled ? sim.stalls.refusalOf(core).retryAt - sim.now : 0;
      } else {
        sim.stalls.close(core);
        answeredAt = Math.max(answeredAt, sim.now + cycles);
        yield sim.spend(core, Bucket.committing, this.options.overlaps ? 1 : cycles);
      }
    }
    yield Math.max(0, answeredAt - sim.now);
    this.preparing[core.id] = 0;
  }

  /** The GETM that a lazy write put off. */
  private makeEager(core: Core, entry: LazyWrite, kind: 'eagerAborts' | 'commitAborts'): number {
    const { access } = core;
    access.line = entry.line;
    access.event = entry.event;
    access.marks = core.segment.marksOf(entry.event);
    access.write = access.exclusive = access.speculative = access.deferred = true;
    access.first = false;
    const cycles = this.request(access, kind);
    if (cycles === NOT_YET) return NOT_YET;
    const set = this.lazySets[core.id];
    set.splice(set.indexOf(entry), 1);
    this.sim.recheck.triesOn(entry.line);
    return cycles;
  }

  private request(access: Access, kind: LazyWrites['serving']): number {
    this.serving = kind;
    const cycles = this.coherence.access(access);
    this.serving = undefined;
    return cycles;
  }
}

export function lazyWrites(options: LazySetOptions): Part<Protocol> {
  return (sim) => new LazyWrites(sim, options);
}
