import type { Access, Core } from '../../engine/core.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Part, Tracking, Watch } from '../../engine/slots.js';

const NO_SIGNATURES =
  'The directory keeps exact sets, so the options of signatures and private-filter are idle.';
const ON_A_BUS = 'This machine has no directory, so the shared cache on its bus detects the conflicts.';

/** Each line's directory entry lists the attempts that read or wrote it. The cores must keep it informed. */
class AtDirectory implements Tracking {
  readonly promises = STEADY;
  readonly watch: Watch | undefined;
  /** For each core, the homes that list its attempt. */
  private readonly homes: readonly Set<number>[];
  /** The access in hand makes no request. */
  private silent = false;
  private readonly counts = { hitNotifications: 0, endNotifications: 0 };

  constructor(
    private readonly sim: Simulation,
    private readonly entries: Tracking,
  ) {
    this.watch = entries.watch;
    this.homes = sim.cores.map(() => new Set());
    sim.notes.add(NO_SIGNATURES);
    if (sim.memory.isBus) sim.notes.add(ON_A_BUS);
  }

  findConflicts(request: Access, found: Core[]): void {
    this.silent = this.sim.memory.permits(request.core.id, request.line, request.exclusive);
    this.entries.findConflicts(request, found);
  }

  onAccess({ core, line, speculative, first }: Access): void {
    if (!speculative || !first) return;
    const { network } = this.sim.memory;
    this.homes[core.id].add(network.homeOf(line, core.id));
    if (!this.silent) return;
    this.counts.hitNotifications++;
    network.messages++;
  }

  onEnd(core: Core): void {
    const homes = this.homes[core.id];
    this.counts.endNotifications += homes.size;
    this.sim.memory.network.messages += homes.size;
    homes.clear();
  }

  counters(): Counters {
    return { ...this.counts };
  }
}

/** `entries` must have no hooks of its own. */
export function atDirectory(entries: Part<Tracking>): Part<Tracking> {
  return (sim) => new AtDirectory(sim, entries(sim));
}
