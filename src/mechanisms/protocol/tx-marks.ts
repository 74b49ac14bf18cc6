import type { Access } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';
import { type Counters, NOT_YET } from '../../engine/slots.js';
import { COPY } from '../../machine/memory.js';
import type { Races } from './races.js';

export interface MarkOptions {
  readonly dirtyBit: boolean;
  /** A read of a cached line waits for its txMarkAck even if the dirty bit is clear. */
  readonly cleanReadsWait: boolean;
}

/** Eager detection that resolves nothing: the directory introduces a line's new accessor to the others. */
export class TxMarks {
  /** The directory's transactionally-dirty bits. */
  private readonly dirty: Uint8Array;
  private marks = 0;
  private forwarded = 0;
  private saved = 0;
  private betweenCores = 0;
  private tryLaters = 0;

  constructor(
    private readonly sim: Simulation,
    private readonly races: Races,
    private readonly options: MarkOptions,
  ) {
    this.dirty = new Uint8Array(sim.memory.numbers.length);
  }

  /** Performs an attempt's first read or write of a line. Returns its cycles, or NOT_YET after a tryLater. */
  mark(access: Access): number {
    const { memory } = this.sim;
    const { directory, network } = memory;
    const { core, line, write } = access;
    const home = network.homeOf(line, core.id);
    let cycles = memory.missLatency + 2 * network.distance(core.id, home) + memory.directoryLatency;
    const isClean = !write && this.options.dirtyBit && this.dirty[line] === 0;
    const isCached = memory.holds(core.id, line);
    this.marks++;
    if (directory.listsOther(line, core.id)) {
      if (!isClean) {
        const slowest = this.introduce(access);
        if (slowest === NOT_YET) return NOT_YET;
        cycles = Math.max(cycles, slowest);
      } else {
        this.saved += directory.others(line, core.id).length;
      }
    }
    if (write) this.dirty[line] = 1;
    // On a miss, txMark and txMarkAck are the request and its answer.
    if (isCached) network.messages += 2;
    const waits = !isClean || !isCached || this.options.cleanReadsWait;
    const answered = waits ? memory.timeLeft(memory.tripOf(core.id, line, cycles)) : 0;
    return Math.max(answered, memory.access(core.id, line, COPY));
  }

  /** The line has been written for good. An abort does not clear the bit. */
  clean(line: number): void {
    this.dirty[line] = 0;
  }

  /** A request for a line that a committer has yet to write: it is forwarded, and answered with tryLater. */
  countTryLater(transactional: boolean): void {
    this.sim.memory.network.messages += transactional ? 4 : 3;
    if (!transactional) return;
    this.marks++;
    this.forwarded++;
    this.betweenCores++;
    this.tryLaters++;
  }

  counters(): Counters {
    const { marks, forwarded, saved, betweenCores } = this;
    return {
      txMarks: marks,
      txAccesses: forwarded,
      txAccessesSaved: saved,
      coreToCoreMessages: betweenCores,
      tryLaters: this.tryLaters,
      detectionMessages: 2 * marks + forwarded + betweenCores,
      // The directory sends a txMarkAck for each mark, and the txAccesses.
      dirtyBitSavedShare: saved && saved / (saved + marks + forwarded),
    };
  }

  /** Sends txAccess to every other accessor. Returns the cycles to the last answer, or NOT_YET. */
  private introduce(access: Access): number {
    const { races } = this;
    const { memory, sets, stalls, cores } = this.sim;
    const { directory } = memory;
    const { core, line, write } = access;
    const others = directory.others(line, core.id).map((id) => cores[id]);
    this.forwarded += others.length;
    this.betweenCores += others.length;
    const ready = others.filter((other) => races.isReady(other));
    if (ready.length > 0) {
      this.tryLaters += ready.length;
      // A tryLater goes from core to core, and the directory has long sent its txMarkAck.
      stalls.refuse(access, ready, { messages: 2 + 2 * others.length, isBlind: true, leavesLineFree: true });
      return NOT_YET;
    }
    let slowest = 0;
    memory.network.messages += 2 * others.length;
    for (const other of others) {
      slowest = Math.max(slowest, memory.roundTrip(core.id, line, other.id));
      if (!other.abortable || !sets.holds(other, line)) continue;
      // It named its mode, and is told the requester's. A write to a line keeps the rest, and so reads it.
      this.betweenCores++;
      memory.network.messages++;
      if (write) races.note(core, other, line);
      if (sets.hasWritten(other, line)) races.note(other, core, line);
    }
    return slowest;
  }
}
