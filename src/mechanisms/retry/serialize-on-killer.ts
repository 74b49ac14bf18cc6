import { Bucket } from '../../engine/buckets.js';
import type { Core, Task } from '../../engine/core.js';
import type { Mechanism, Part } from '../../engine/slots.js';
import { NONE } from '../../machine/cache.js';

/** A victim begins again only once the transaction that aborted it has committed. */
export const serializeOnKiller: Part<Mechanism> = (sim) => {
  /** For each victim, its killer and how many commits that had made. */
  const awaited = new Map<Core, { killer: Core; commits: number }>();

  function* wait(core: Core, killer: Core, commits: number): Task {
    yield sim.until(
      core,
      Bucket.wait,
      `thread ${killer.id} to commit`,
      () => killer.commits > commits || !awaited.has(core),
    );
  }

  function waitsFor(from: Core, to: Core): boolean {
    const next = awaited.get(from);
    return (
      from === to || (next !== undefined && next.killer.commits === next.commits && waitsFor(next.killer, to))
    );
  }

  return {
    onAbort(core, { killer: { actor } }) {
      const killer = sim.cores[actor.thread];
      awaited.delete(core);
      const stillRuns = actor.transaction !== NONE && killer.active && killer.attempt === actor.attempt;
      if (stillRuns && !waitsFor(killer, core)) awaited.set(core, { killer, commits: killer.commits });
    },
    onGiveWay(core) {
      for (const [victim, { killer }] of awaited) if (killer === core) awaited.delete(victim);
    },
    gate(core) {
      const entry = awaited.get(core);
      return entry && entry.killer.commits === entry.commits
        ? wait(core, entry.killer, entry.commits)
        : undefined;
    },
  };
};
