import type { Access, Core } from '../../engine/core.js';
import { WRITTEN } from '../../engine/party.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import { type Counters, NOT_YET, type Part, type Protocol } from '../../engine/slots.js';
import { hits, type Signature, type SignatureDesign } from '../signatures/signature.js';
import { learnFrom } from '../tracking/signatures.js';
import { CommitToken } from './commit-token.js';

/** The token's holder broadcasts its write signature, and every other core intersects it with its own two. */
export class SignatureCommit extends CommitToken {
  readonly promises = STEADY;
  private readonly signatures: readonly Signature[];
  private readonly counts = {
    signatureBroadcasts: 0,
    aliasAborts: 0,
    setRestrictionWriteBacks: 0,
    overflowedWrites: 0,
  };

  /** @param sendCycles What it takes to put one set's filter on the interconnect. */
  constructor(
    sim: Simulation,
    private readonly design: SignatureDesign,
    private readonly sendCycles: number,
  ) {
    super(sim, { granularity: 'line', lineCycles: 0 });
    this.signatures = sim.cores.map(() => design.create());
  }

  override access(access: Access): number {
    const { core, line, write, speculative, first } = access;
    if (speculative && first) {
      this.signatures[core.id].insert(line, write);
      if (write) this.cleanSet(core, line);
    }
    if (speculative || !write || this.sim.attempts.active === 0) return super.access(access);
    const hit = this.hitByInvalidation(core, line);
    const cycles = super.access(access);
    if (cycles === NOT_YET) return cycles;
    // The true holders have aborted by now.
    for (const other of hit) {
      if (!other.abortable) continue;
      this.counts.aliasAborts++;
      this.sim.abort(other, { cause: 'conflict', line, killer: access.party(), alias: true });
    }
    return cycles;
  }

  /** Written lines are invalidated one after another. */
  override rollBack(core: Core): number {
    return super.rollBack(core) + core.linesWritten * this.sim.memory.hitLatency;
  }

  onEvict(core: Core, line: number, leftCore: boolean): void {
    if (leftCore && !core.irrevocable && this.sim.sets.hasWritten(core, line)) this.counts.overflowedWrites++;
  }

  override onAbort(core: Core): void {
    super.onAbort(core);
    if (core.lastAbort) learnFrom(core.lastAbort, this.design, this.signatures);
  }

  onEnd(core: Core): void {
    this.signatures[core.id].clear();
  }

  override counters(): Counters {
    const { tokenRequests, meanTokenQueue } = super.counters();
    const { bits } = this.design;
    return {
      tokenRequests,
      meanTokenQueue,
      ...this.counts,
      ...(bits !== undefined && { signatureBits: bits }),
    };
  }

  protected override broadcast(core: Core): number {
    const { memory, sets, cores } = this.sim;
    const lines = sets.writeSetOf(core);
    if (lines.length === 0) return 0;
    this.counts.signatureBroadcasts++;
    // A signature has no false negatives, so true conflicts can be told first, each with its own line.
    for (const line of lines) {
      this.abortReaders(core, line);
      memory.takeOwnership(core.id, line);
    }
    let farthest = 0;
    for (const other of cores) {
      if (other === core) continue;
      farthest = Math.max(farthest, memory.network.distance(core.id, other.id));
      if (other.abortable) this.disambiguate(core, lines, other);
    }
    memory.network.messages += memory.isBus ? 1 : cores.length - 1;
    const share = this.signatures[core.id].sentShare ?? this.design.sentShare ?? 1;
    return Math.ceil(this.sendCycles * share) + farthest + memory.snoopLatency;
  }

  private disambiguate(committer: Core, lines: readonly number[], receiver: Core): void {
    const { sim } = this;
    const [sent, own] = [this.signatures[committer.id], this.signatures[receiver.id]];
    if (!own.meetsWritesOf(sent, 'reads') && !own.meetsWritesOf(sent, 'writes')) return;
    // The bits that meet may come from several lines, none of which would hit alone.
    const line = lines.find((written) => hits(own, written, true)) ?? lines[0];
    this.counts.aliasAborts++;
    sim.abort(receiver, {
      cause: 'commit',
      line,
      killer: sim.partyOf(committer, line, WRITTEN),
      alias: true,
    });
  }

  /** The attempts that a plain store's invalidation reaches, and whose signatures hold its line. */
  private hitByInvalidation(writer: Core, line: number): Core[] {
    const { memory, cores } = this.sim;
    const { directory } = memory;
    if (memory.permits(writer.id, line, true)) return [];
    const reached = memory.isBus ? cores : directory.others(line, writer.id).map((id) => cores[id]);
    return reached.filter((core) => core !== writer && hits(this.signatures[core.id], line, true));
  }

  /** The set restriction: no bit tells speculative lines from dirty ones, so an L1 set never holds both. */
  private cleanSet(core: Core, line: number): void {
    const { memory } = this.sim;
    const { directory } = memory;
    for (const held of memory.caches[core.id].l1.linesOfSet(line, memory.numbers[line])) {
      if (directory.ownerOf(held) !== core.id || !directory.isDirty(held)) continue;
      this.counts.setRestrictionWriteBacks++;
      memory.writeBack(held);
    }
  }
}

export function signatureCommit(design: Part<SignatureDesign>, sendCycles: number): Part<Protocol> {
  return (sim) => new SignatureCommit(sim, design(sim), sendCycles);
}
