import { type Abort, FALLBACK_LOCK } from '../../engine/abort.js';
import type { Access, Core } from '../../engine/core.js';
import { promising, STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Part, Tracking } from '../../engine/slots.js';
import { NONE } from '../../machine/cache.js';
import { hits, type Signature, type SignatureDesign } from '../signatures/signature.js';

/** Tells a design of an abort, if a conflict with another core caused it. */
export function learnFrom(abort: Abort, design: SignatureDesign, signatures: readonly Signature[]): void {
  const [victim, killer] = [abort.victim.actor.thread, abort.killer.actor.thread];
  if (victim !== killer && abort.cause !== FALLBACK_LOCK)
    design.onAbort?.(signatures[victim], signatures[killer]);
}

/** A signature for each core, which the requests that reach the core are tested against. */
export class CoreSignatures {
  private readonly signatures: readonly Signature[];
  /** The cores whose signatures are not empty. */
  private readonly inUse: number[] = [];
  private readonly isInUse: Uint8Array;
  private aliasAborts = 0;

  constructor(
    private readonly sim: Simulation,
    private readonly design: SignatureDesign,
  ) {
    this.signatures = sim.cores.map(() => design.create());
    this.isInUse = new Uint8Array(sim.cores.length);
  }

  insert(core: Core, line: number, write: boolean): void {
    const { stalls, recheck } = this.sim;
    const signature = this.signatures[core.id];
    signature.insert(line, write);
    if (this.isInUse[core.id] === 0) {
      this.inUse.push(core.id);
      if (this.design.pooled) recheck.triesIf(() => true);
    }
    this.isInUse[core.id] = 1;
    // The new bits may refuse a request that is stalled on another line.
    for (let i = 0; i < stalls.refusals.length; i++) {
      const { core: waiter, line: wanted, refusers } = stalls.refusals[i];
      if (!refusers.includes(core) && hits(signature, wanted, waiter.access.exclusive)) recheck.tryOf(waiter);
    }
  }

  /** Appends the core, if the request hits its signature. */
  test(id: number, { core, line, exclusive }: Access, found: Core[]): void {
    if (id === core.id || this.isInUse[id] === 0 || !hits(this.signatures[id], line, exclusive)) return;
    const holder = this.sim.cores[id];
    if (!found.includes(holder)) found.push(holder);
  }

  testAll(request: Access, found: Core[]): void {
    for (let i = 0; i < this.inUse.length; i++) this.test(this.inUse[i], request, found);
  }

  clear({ id }: Core): void {
    if (this.isInUse[id] === 0) return;
    this.signatures[id].clear();
    this.isInUse[id] = 0;
    this.inUse.splice(this.inUse.indexOf(id), 1);
  }

  noteAbort(abort: Abort): void {
    if (abort.alias) this.aliasAborts++;
    learnFrom(abort, this.design, this.signatures);
  }

  counters(): Counters {
    const { bits } = this.design;
    return { aliasAborts: this.aliasAborts, ...(bits !== undefined && { signatureBits: bits }) };
  }
}

/**
 * Signatures in place of cache bits. A request is tested where the directory forwards it, and everywhere if
 * the directory has never seen the line.
 */
export class SignatureTracking implements Tracking {
  protected readonly signatures: CoreSignatures;
  private readonly fetched: Uint8Array;
  private broadcasts = 0;

  constructor(
    protected readonly sim: Simulation,
    design: SignatureDesign,
  ) {
    this.signatures = new CoreSignatures(sim, design);
    this.fetched = new Uint8Array(sim.program.numbers.length);
  }

  findConflicts(request: Access, found: Core[]): void {
    const { memory, sets } = this.sim;
    const { directory } = memory;
    const { core, line, exclusive } = request;
    // Sticky states bring a request to every true holder, and a signature has no false negatives.
    sets.findConflicts(core, line, exclusive, found);
    if (memory.permits(core.id, line, exclusive)) return;
    if (memory.isBus || this.fetched[line] === 0) return this.signatures.testAll(request, found);
    if (!exclusive && directory.ownerOf(line) === NONE) return;
    for (const id of directory.others(line, core.id)) this.signatures.test(id, request, found);
  }

  onAccess({ core, line, write, exclusive, speculative, first }: Access): void {
    const { memory, cores } = this.sim;
    if (this.fetched[line] === 0 && !memory.isBus) {
      this.fetched[line] = 1;
      this.broadcasts++;
      memory.network.messages += 2 * (cores.length - 1);
    }
    if (!speculative || !first) return;
    if (!write) this.record(core, line, false);
    if (exclusive) this.record(core, line, true);
  }

  protected record(core: Core, line: number, write: boolean): void {
    this.signatures.insert(core, line, write);
  }

  onAbort(_core: Core, abort: Abort): void {
    this.signatures.noteAbort(abort);
  }

  onEvict(core: Core, line: number, leftCore: boolean): void {
    const { memory, sets } = this.sim;
    if (!leftCore || core.irrevocable || memory.isBus) return;
    if (sets.hasWritten(core, line) && !memory.directory.listsOther(line, core.id)) {
      memory.directory.setOwner(line, core.id, false);
    }
  }

  onEnd(core: Core): void {
    this.signatures.clear(core);
  }

  counters(): Counters {
    return { signatureBroadcasts: this.broadcasts, ...this.signatures.counters() };
  }
}

export function signatureTracking(design: Part<SignatureDesign>): Part<Tracking> {
  return (sim) => promising(STEADY, new SignatureTracking(sim, design(sim)));
}
