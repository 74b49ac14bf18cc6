import { CAPACITY } from '../../engine/abort.js';
import type { Core } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Mechanism, Part } from '../../engine/slots.js';
import { type CacheView, NONE } from '../../machine/cache.js';

export const unbounded: Part<Mechanism> = () => ({});

/** Fails an attempt for a line that its core's latest miss put out of a cache. */
export function overflow(sim: Simulation, core: Core, line: number, cache: CacheView): void {
  const number = sim.memory.numbers[line];
  const set = { index: cache.setOf(line, number), lines: [line, ...cache.linesOfSet(line, number)] };
  const killer = sim.partyOf(core, core.caches.filled);
  sim.fail(core, { cause: CAPACITY, line, killer, set });
}

/** For a design that keeps its sets in the last private level, which then replaces plain lines first. */
export function spareSets(sim: Simulation): void {
  for (const core of sim.cores)
    sim.memory.spare(core.id, (line) => core.active && sim.sets.holds(core, line));
}

/**
 * For a design that keeps lines in L1. A private level behind it sees none of their hits, and would take them for
 * idle and force them out.
 */
export function spareInL1(
  sim: Simulation,
  keeps = (core: Core, line: number): boolean => sim.sets.holds(core, line),
): void {
  const { memory } = sim;
  for (const core of sim.cores) {
    const { l1, last } = memory.caches[core.id];
    if (last === l1) continue;
    memory.spare(
      core.id,
      (line) => core.active && keeps(core, line) && l1.find(line, memory.numbers[line]) !== NONE,
    );
  }
}

/** Written lines must stay in L1. Lines that were only read may leave it, for a set of bounded size. */
export function l1WithOverflowSet(entries: number): Part<Mechanism> {
  return (sim) => {
    spareInL1(sim);
    const overflowSets = sim.cores.map(() => new Set<number>());
    return {
      onEvict(core, line, leftCore) {
        if (leftCore || !core.abortable) return;
        if (sim.sets.hasWritten(core, line) || overflowSets[core.id].add(line).size > entries) {
          overflow(sim, core, line, sim.memory.caches[core.id].l1);
        }
      },
      onRelease: (core, line) => void overflowSets[core.id].delete(line),
      onEnd(core) {
        if (overflowSets[core.id].size > 0) overflowSets[core.id].clear();
      },
    };
  };
}

/** Both sets must stay in the last private level. */
export const privateCaches: Part<Mechanism> = (sim) => {
  spareSets(sim);
  return {
    onEvict(core, line, leftCore) {
      if (leftCore && core.abortable) overflow(sim, core, line, sim.memory.caches[core.id].last);
    },
  };
};

/** For a policy that keeps its state in a private L2: says so if the last private level is another. */
export function noteMissingPrivateL2(sim: Simulation, consequence = ''): void {
  const { l2, l3 } = sim.memory.config;
  if (l2.shared) {
    sim.notes.add(`This machine has no private L2, so a transaction must fit in L1${consequence}.`);
  } else if (l3 && !l3.shared) {
    sim.notes.add('This machine has a private L3, which bounds a transaction in place of the L2.');
  }
}
