import { NONE } from '../../machine/cache.js';
import { EXCLUSIVE_HINT, FIRST_WRITE } from '../../engine/program/segment.js';
import { STEADY } from '../../engine/promises.js';
import type { Part, Prediction } from '../../engine/slots.js';

/** For each static transaction, a core remembers the line of its latest attempt's first store. */
export const singleEntry: Part<Prediction> = (sim) => {
  const lines = sim.cores.map(() => new Map<number, number>());
  const hasStored = new Uint8Array(sim.cores.length);
  return {
    promises: STEADY,
    expectsWrite: ({ core, line }) => lines[core.id].get(core.transaction) === line,
    onBegin: (core) => void (hasStored[core.id] = 0),
    onAccess({ core, line, write, speculative }) {
      if (!write || !speculative || hasStored[core.id] === 1) return;
      hasStored[core.id] = 1;
      lines[core.id].set(core.transaction, line);
    },
  };
};

/** A core remembers the loads whose line was later stored to in the same attempt. */
export const loadPc: Part<Prediction> = (sim) => {
  const upgrading = sim.cores.map(() => new Set<number>());
  if (sim.program.trace.sites.length <= 1) sim.notes.add('The trace has no sites, so no load is predicted.');
  return {
    promises: STEADY,
    expectsWrite: ({ core, site }) => upgrading[core.id].has(site),
    onAccess({ core, line, marks, speculative }) {
      if (!speculative || (marks & FIRST_WRITE) === 0 || !sim.sets.hasRead(core, line)) return;
      const load = core.headOf(line);
      const site = load === NONE || core.segment.isWrite(load) ? 0 : core.segment.siteOf(load);
      if (site !== 0) upgrading[core.id].add(site);
    },
  };
};

/** The program says so itself, with `read-exclusive`. */
export const softwareHint: Part<Prediction> = () => ({
  promises: STEADY,
  expectsWrite: ({ marks }) => (marks & EXCLUSIVE_HINT) !== 0,
});
