import type { Access, Core } from '../../engine/core.js';
import type { LineSets } from '../../engine/line-sets.js';
import { granulesOf } from '../../engine/party.js';
import { SHARED, SHARED_NEW_BYTES } from '../../engine/program/segment.js';
import { STEADY_AND_QUIET } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Part, Tracking } from '../../engine/slots.js';
import { type Granularity, shiftOf } from '../granularity.js';

/** Tracking that may tell the parts of a line apart. */
export interface PartialTracking extends Tracking {
  /** Whether an attempt that has read the line has, as far as it can tell, read the part that is asked for. */
  hasReadPart?(holder: Core, request: Access): boolean;
}

/** An R and a W bit for each line. */
class LineBits implements Tracking {
  readonly promises = STEADY_AND_QUIET;
  constructor(private readonly sets: LineSets) {}

  findConflicts({ core, line, exclusive }: Access, found: Core[]): void {
    this.sets.findConflicts(core, line, exclusive, found);
  }
}

/** Whether a request meets an attempt's reads or writes in a granule of `1 << shift` bytes. */
export function overlaps(sim: Simulation, request: Access, holder: Core, shift: number): boolean {
  const party = sim.partyOf(holder, request.line);
  const held = party.written(shift) | (request.write ? party.read(shift) : 0);
  return (held & granulesOf(request.offset, request.size, shift)) !== 0;
}

/** An R and a W bit for each word. Owning a line no longer means that no one holds a part of it. */
const wordBits: Part<PartialTracking> = (sim) => {
  const shift = shiftOf(sim, 'word');
  return {
    promises: STEADY_AND_QUIET,
    watch: { speculative: SHARED_NEW_BYTES, plain: SHARED },
    findConflicts(request, found) {
      if (!sim.sets.isContended(request.core, request.line, request.write)) return;
      const holders = sim.sets.conflictsOf(request.core, request.line, request.write);
      for (const holder of holders) if (overlaps(sim, request, holder, shift)) found.push(holder);
    },
    hasReadPart: (holder, { line, offset, size }) =>
      (sim.partyOf(holder, line).read(shift) & granulesOf(offset, size, shift)) !== 0,
  };
};

export function exactSets(granularity: Granularity): Part<Tracking> {
  return granularity === 'line' ? (sim) => new LineBits(sim.sets) : wordBits;
}
