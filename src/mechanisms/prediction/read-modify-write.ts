import { FIRST_WRITE } from '../../engine/program/segment.js';
import { STEADY } from '../../engine/promises.js';
import type { Part, Prediction } from '../../engine/slots.js';
import { NONE } from '../../machine/cache.js';

/** A core remembers the latest `entries` loads whose line was later stored to in the same attempt. */
export function readModifyWrite(entries: number): Part<Prediction> {
  return (sim) => {
    const tables = sim.cores.map(() => new Set<number>());
    const scorecard = sim.scorecardFor({
      name: 'read-modify-write',
      kind: 'yes-no',
      subject: 'a write follows this read',
    });
    const guesses = sim.cores.map(() => new Map<number, { predicted: boolean; actual: boolean }>());
    let rmwPredictions = 0;
    let rmwReplacements = 0;
    if (sim.program.trace.sites.length <= 1)
      sim.notes.add('The trace has no sites, so no load is predicted.');

    function learn(table: Set<number>, site: number): void {
      table.delete(site);
      if (table.add(site).size <= entries) return;
      const [oldest] = table;
      table.delete(oldest);
      rmwReplacements++;
    }

    return {
      promises: STEADY,
      expectsWrite: ({ core, site }) => tables[core.id].has(site),
      onAccess(access) {
        const { core, line, marks } = access;
        if (!access.speculative) return;
        if (!access.write) {
          if (!access.first || core.segment.isWrite(core.headOf(line))) return;
          const predicted = tables[core.id].has(access.site);
          if (predicted) rmwPredictions++;
          if (scorecard) guesses[core.id].set(line, { predicted, actual: false });
        } else if ((marks & FIRST_WRITE) !== 0 && sim.sets.hasRead(core, line)) {
          const guess = guesses[core.id].get(line);
          if (guess) guess.actual = true;
          const load = core.headOf(line);
          const site = load === NONE || core.segment.isWrite(load) ? 0 : core.segment.siteOf(load);
          if (site !== 0) learn(tables[core.id], site);
        }
      },
      onCommit(core) {
        if (!scorecard) return;
        for (const { predicted, actual } of guesses[core.id].values())
          scorecard.guess?.(core.transaction, predicted, actual);
      },
      onEnd(core) {
        if (scorecard) guesses[core.id].clear();
      },
      counters: () => ({ rmwPredictions, rmwReplacements }),
    };
  };
}
