import type { Core } from '../../engine/core.js';
import type { Observer } from '../../engine/observer.js';
import type { Program } from '../../engine/program/program.js';
import { ANY_ACCESS, EARLY_RELEASE, FIRST_READ, LAST_RELEASE } from '../../engine/program/segment.js';
import type { Emptiness, TraceFacts } from './trace-notes.js';

/** Gathers a trace's facts as its transactions commit, which spares a long trace another reading. */
export class Survey implements Observer, TraceFacts {
  readonly emptiness = new Map<number, Emptiness>();
  readonly releases = { named: 0, freed: 0 };

  /** Releases that the policy ignores are no concern of its result. */
  constructor(private readonly honoursReleases: boolean) {}

  onCommit(core: Core): void {
    let counts = this.emptiness.get(core.transaction);
    if (!counts) this.emptiness.set(core.transaction, (counts = { transactions: 0, empty: 0 }));
    counts.transactions++;
    if (!hasEvent(core, ANY_ACCESS)) counts.empty++;
    if (this.honoursReleases && hasEvent(core, EARLY_RELEASE)) this.countReleases(core);
  }

  private countReleases(core: Core): void {
    const { segment } = core;
    for (let i = 0; i < core.touched; i++) {
      let seen = 0;
      let freed = false;
      for (let event = core.touchedHead(i); event !== 0; event = segment.nextOnLine(event)) {
        const marks = segment.marksOf(event);
        freed ||= (marks & LAST_RELEASE) !== 0 && (seen & FIRST_READ) !== 0;
        seen |= marks;
      }
      if (seen & EARLY_RELEASE) this.releases.named++;
      if (freed) this.releases.freed++;
    }
  }
}

function hasEvent({ segment, beginEvent, position: pc }: Core, mark: number): boolean {
  for (let event = beginEvent; event < pc; event++) if (segment.marksOf(event) & mark) return true;
  return false;
}

const withReleases = new WeakMap<Program, TraceFacts>();
const withoutReleases = new WeakMap<Program, TraceFacts>();

/** The facts of finished surveys. They are the same in every replay, so only a program's first needs one. */
export function surveyed(honoursReleases: boolean): WeakMap<Program, TraceFacts> {
  return honoursReleases ? withReleases : withoutReleases;
}
