import { SHARED_WRITE } from '../../engine/program/segment.js';
import { STEADY } from '../../engine/promises.js';
import type { Part, Prediction } from '../../engine/slots.js';
import { newCoreSets } from '../../machine/core-sets.js';
import { WriteGuesses } from './write-guesses.js';

/** An unbounded table of the lines ever written after a read in one attempt. They are read with write requests. */
export function writtenAfterRead(table: 'shared' | 'per-core'): Part<Prediction> {
  return (sim) => {
    const shared = table === 'shared';
    const lines = newCoreSets(sim.memory.numbers.length, shared ? 1 : sim.cores.length);
    const guesses = WriteGuesses.of(sim, 'store-predictor');
    let storePredictorEntries = 0;
    let predictedStores = 0;
    return {
      promises: STEADY,
      // The write that follows a read need not be the line's first.
      watch: { speculative: SHARED_WRITE },
      expectsWrite: ({ core, line }) => lines.has(line, shared ? 0 : core.id),
      onAccess(access) {
        if (!access.speculative) return;
        const { core, line, write, first } = access;
        const owner = shared ? 0 : core.id;
        const known = lines.has(line, owner);
        guesses?.note(access, known);
        if (known && first && !write) predictedStores++;
        if (known || !write || !sim.sets.hasRead(core, line)) return;
        lines.add(line, owner);
        storePredictorEntries++;
      },
      onCommit: (core) => guesses?.score(core),
      onEnd: (core) => guesses?.forget(core),
      counters: () => ({ storePredictorEntries, predictedStores }),
    };
  };
}
