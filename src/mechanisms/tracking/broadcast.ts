import type { Abort } from '../../engine/abort.js';
import type { Access, Core } from '../../engine/core.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Part, Tracking, Watch } from '../../engine/slots.js';
import { NONE } from '../../machine/cache.js';
import type { SignatureDesign } from '../signatures/signature.js';
import { CoreSignatures } from './signatures.js';

const ON_A_DIRECTORY =
  "This machine has a directory, so a line's home broadcasts: it forwards each request to every other core, " +
  'and the requester waits for all their answers.';

/** Bits in the cache, and a Bloom filter for what has left it. Every request reaches every core. */
class BroadcastOverflow implements Tracking {
  readonly promises = STEADY;
  readonly watch: Watch | undefined;
  private readonly filters: CoreSignatures;
  /** For the access in hand: the cores that only a broadcast reaches, or NONE if it makes no request. */
  private unlisted = NONE;
  private broadcasts = 0;
  private filteredLines = 0;

  constructor(
    private readonly sim: Simulation,
    private readonly inCache: Tracking,
    design: SignatureDesign,
  ) {
    this.watch = inCache.watch;
    this.filters = new CoreSignatures(sim, design);
    if (!sim.memory.isBus) sim.notes.add(ON_A_DIRECTORY);
  }

  findConflicts(request: Access, found: Core[]): void {
    const { memory, cores } = this.sim;
    this.inCache.findConflicts(request, found);
    this.unlisted = NONE;
    if (memory.permits(request.core.id, request.line, request.exclusive)) return;
    this.unlisted = cores.length - 1 - this.forwardsOf(request);
    this.filters.testAll(request, found);
  }

  /** Adds what a broadcast costs beyond the directory's own forwards. */
  onAccess({ core, line, cycles }: Access): void {
    const { sim, unlisted } = this;
    const { memory } = sim;
    if (unlisted === NONE) return;
    this.broadcasts++;
    if (memory.isBus) return;
    memory.network.messages += 2 * unlisted;
    let slowest = 0;
    for (let id = 0; id < sim.cores.length; id++) {
      if (id !== core.id) slowest = Math.max(slowest, memory.roundTrip(core.id, line, id));
    }
    if (slowest > cycles) sim.delay(core, slowest - cycles);
  }

  onEvict(core: Core, line: number, leftCore: boolean): void {
    const { sets } = this.sim;
    if (!leftCore || core.irrevocable) return;
    this.filteredLines++;
    if (sets.hasRead(core, line)) this.filters.insert(core, line, false);
    if (sets.hasWritten(core, line)) this.filters.insert(core, line, true);
  }

  onAbort(_core: Core, abort: Abort): void {
    this.filters.noteAbort(abort);
  }

  onEnd(core: Core): void {
    this.filters.clear(core);
  }

  counters(): Counters {
    return { broadcasts: this.broadcasts, filteredEvictions: this.filteredLines, ...this.filters.counters() };
  }

  private forwardsOf({ core, line, exclusive }: Access): number {
    const { directory } = this.sim.memory;
    return exclusive || directory.ownerOf(line) !== NONE ? directory.others(line, core.id).length : 0;
  }
}

/** `inCache` must have no hooks of its own. */
export function broadcastOverflow(inCache: Part<Tracking>, design: Part<SignatureDesign>): Part<Tracking> {
  return (sim) => new BroadcastOverflow(sim, inCache(sim), design(sim));
}
