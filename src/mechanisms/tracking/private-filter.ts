import type { Access, Core } from '../../engine/core.js';
import { STEADY } from '../../engine/promises.js';
import type { Counters, Part, Tracking } from '../../engine/slots.js';
import type { SignatureDesign } from '../signatures/signature.js';
import { SignatureTracking } from './signatures.js';

const UNSEEN = 0;
const SHARED = -1;

/**
 * Keeps out of the signatures the lines that only one core has asked for so far. R and W bits in the cache stand
 * in, until the line is evicted or a second core asks for it.
 */
class PrivateFilter extends SignatureTracking {
  readonly promises = STEADY;
  /** For each line, its only core plus one, or one of the two constants. */
  private readonly keepers = new Int32Array(this.sim.program.numbers.length);
  private readonly counts = { filteredInsertions: 0, linesTurnedShared: 0 };

  override findConflicts(request: Access, found: Core[]): void {
    const { core, line } = request;
    const keeper = this.keepers[line];
    if (keeper !== UNSEEN && keeper !== SHARED && keeper !== core.id + 1) {
      this.keepers[line] = SHARED;
      this.counts.linesTurnedShared++;
      this.catchUp(this.sim.cores[keeper - 1], line);
    }
    super.findConflicts(request, found);
  }

  override onAccess(access: Access): void {
    if (this.keepers[access.line] === UNSEEN) this.keepers[access.line] = access.core.id + 1;
    super.onAccess(access);
  }

  override onEvict(core: Core, line: number, leftCore: boolean): void {
    if (leftCore && this.keepers[line] === core.id + 1) this.catchUp(core, line);
    super.onEvict(core, line, leftCore);
  }

  override counters(): Counters {
    return { ...super.counters(), ...this.counts };
  }

  protected override record(core: Core, line: number, write: boolean): void {
    if (this.keepers[line] === core.id + 1) this.counts.filteredInsertions++;
    else super.record(core, line, write);
  }

  private catchUp(core: Core, line: number): void {
    const { sets } = this.sim;
    if (core.irrevocable) return;
    if (sets.hasRead(core, line)) this.signatures.insert(core, line, false);
    if (sets.hasWritten(core, line)) this.signatures.insert(core, line, true);
  }
}

export function privateFilter(design: Part<SignatureDesign>): Part<Tracking> {
  return (sim) => new PrivateFilter(sim, design(sim));
}
