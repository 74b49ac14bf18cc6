import { clashesBetween } from '../../engine/abort.js';
import type { Access, Core, Task } from '../../engine/core.js';
import { granulesOf, PUBLISHED, type Stake } from '../../engine/party.js';
import { SHARED_WRITE } from '../../engine/program/segment.js';
import type { Simulation } from '../../engine/simulation.js';
import { NOT_YET, type Protocol, type Watch } from '../../engine/slots.js';
import { COPY, STORE } from '../../machine/memory.js';
import { type Granularity, shiftOf } from '../granularity.js';
import { discardWrites } from './versioning.js';

/** What lazy protocols share: writes are buffered in a copy, and a committer aborts those that read them. */
export abstract class Lazy implements Protocol {
  readonly writesInPlace = false;
  readonly writesToCopies = true;
  readonly detectsEagerly = false;
  readonly watch: Watch;
  protected readonly shift: number;
  private readonly byLine: boolean;
  /** What a commit is held against. By line, even a write of the whole line is. */
  private readonly readSet: Stake;

  constructor(
    protected readonly sim: Simulation,
    granularity: Granularity,
  ) {
    this.shift = shiftOf(sim, granularity);
    this.byLine = granularity === 'line';
    this.readSet = { kind: 'read', shift: this.byLine ? undefined : this.shift };
    // By word, a core may own a line of which another attempt has read a part.
    this.watch = { plain: this.byLine ? 0 : SHARED_WRITE };
  }

  abstract commit(core: Core): Task | undefined;

  access(access: Access): number {
    const { sim } = this;
    const stores = access.write && !access.speculative;
    if (stores && sim.sets.isContended(access.core, access.line, true) && !this.commitStore(access))
      return NOT_YET;
    return sim.memory.access(access.core.id, access.line, stores ? STORE : COPY);
  }

  rollBack(core: Core): number {
    return discardWrites(this.sim, core);
  }

  violatedByCommit(core: Core, line: number): Core[] {
    return this.violatedBy(core, line, this.sim.partyOf(core, line).written(this.shift));
  }

  /** The other attempts that a write of some granules of a line violates. */
  protected violatedBy(writer: Core, line: number, granules: number): Core[] {
    const { sim } = this;
    const holders = sim.sets.conflictsOf(writer, line, true);
    if (this.byLine) return holders;
    return holders.filter((holder) => (sim.partyOf(holder, line).read(this.shift) & granules) !== 0);
  }

  /** Aborts the attempts that the commit of one written line violates. */
  protected abortReaders(committer: Core, line: number): void {
    const { sim } = this;
    if (!sim.sets.isContended(committer, line, true)) return;
    const killer = sim.partyOf(committer, line, PUBLISHED);
    for (const reader of this.violatedBy(committer, line, killer.written(this.shift))) {
      const victim = sim.partyOf(reader, line, this.readSet);
      sim.abort(reader, {
        cause: 'commit',
        line,
        victim,
        killer,
        others: () => clashesBetween(victim, killer),
      });
    }
  }

  /** A plain store commits at once, unless it would violate an attempt that can no longer abort. */
  private commitStore(access: Access): boolean {
    const { sim } = this;
    const { core, line } = access;
    const readers = this.violatedBy(core, line, granulesOf(access.offset, access.size, this.shift));
    const safe = readers.filter((reader) => !reader.abortable);
    if (safe.length > 0) {
      sim.stalls.refuse(access, safe, { stake: this.readSet });
      return false;
    }
    for (const reader of readers) {
      const victim = sim.partyOf(reader, line, this.readSet);
      sim.abort(reader, { cause: 'conflict', line, victim, killer: access.party() });
    }
    return true;
  }
}
