import type { Access, Core } from '../../engine/core.js';
import { granulesOf } from '../../engine/party.js';
import { NEW_BYTES } from '../../engine/program/segment.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Part } from '../../engine/slots.js';
import { countBits, type Granularity, shiftOf, WORD_BYTES } from '../granularity.js';

/** Cycles to restore the registers and drop buffered writes. */
export const ABORT_CYCLES = 10;
/** Cycles to enter and leave a software handler. */
export const TRAP_CYCLES = 40;

/** Where the old and the new data live while an attempt runs. */
export interface Versioning {
  readonly inPlace: boolean;
  /** Marks of the speculative hits that `write` must see, beyond first writes. */
  readonly marks?: number;
  /** Returns the cycles that a speculative write takes beyond the access itself. */
  write?(access: Access): number;
  /** Returns the cycles that the abort takes. */
  rollBack(core: Core): number;
  onEnd?(core: Core): void;
  counters?(): Counters;
}

export function discardWrites(sim: Simulation, core: Core): number {
  for (const line of sim.sets.writeSetOf(core)) sim.memory.discard(core.id, line);
  return ABORT_CYCLES;
}

/** New data in L1, old data behind it. */
export const buffered: Part<Versioning> = (sim) => ({
  inPlace: false,
  rollBack: (core) => discardWrites(sim, core),
});

export interface LogOptions {
  /** `hardware` logs in the shadow of the store; `buffer` traps to spill when full; `software` copies. */
  readonly logging: 'hardware' | 'buffer' | 'software';
  readonly granularity: Granularity;
  readonly bufferEntries: number;
  /** `gems`: a handler copies each entry back by 4-byte loads and stores. `fast`: an entry is one store. */
  readonly rollback: 'gems' | 'fast';
}

export const HARDWARE_LOG: LogOptions = {
  logging: 'hardware',
  granularity: 'line',
  bufferEntries: 1,
  rollback: 'fast',
};

const HANDLER_WORD_BYTES = 4;

/** New data in place, old data in a log that an abort walks. The log's own accesses are L1 hits. */
class UndoLog implements Versioning {
  readonly inPlace = true;
  readonly marks: number;
  /** Hardware that logs by line does so in the shadow of the store. */
  readonly write: ((access: Access) => number) | undefined;
  /** By word: the entries of each core's attempt. */
  private readonly words: Int32Array;
  private readonly byLine: boolean;
  private readonly shift: number;
  private logged = 0;
  private spills = 0;

  constructor(
    private readonly sim: Simulation,
    private readonly options: LogOptions,
  ) {
    this.byLine = options.granularity === 'line';
    this.marks = this.byLine ? 0 : NEW_BYTES;
    this.write = this.byLine && options.logging === 'hardware' ? undefined : (access) => this.log(access);
    this.words = new Int32Array(sim.cores.length);
    this.shift = shiftOf(sim, options.granularity);
  }

  rollBack(core: Core): number {
    const accesses = this.options.rollback === 'gems' ? (2 << this.shift) / HANDLER_WORD_BYTES : 1;
    return TRAP_CYCLES + this.entriesOf(core) * accesses * this.sim.memory.hitLatency;
  }

  onEnd(core: Core): void {
    this.logged += this.entriesOf(core);
    this.words[core.id] = 0;
  }

  counters(): Counters {
    return { logEntries: this.logged, ...(this.options.logging === 'buffer' && { logSpills: this.spills }) };
  }

  private entriesOf(core: Core): number {
    return this.byLine ? core.linesStored : this.words[core.id];
  }

  private log(access: Access): number {
    const added = this.newEntries(access);
    if (added === 0) return 0;
    const { logging, bufferEntries } = this.options;
    const before = this.entriesOf(access.core);
    this.words[access.core.id] += added;
    if (logging === 'hardware') return 0;
    // An entry is its address and its words.
    const words = (1 << this.shift) / WORD_BYTES;
    const { hitLatency } = this.sim.memory;
    if (logging === 'software') return added * (2 * words + 1) * hitLatency;
    const spills =
      Math.floor((before + added - 1) / bufferEntries) - Math.floor(Math.max(before - 1, 0) / bufferEntries);
    this.spills += spills;
    return spills * (TRAP_CYCLES + bufferEntries * (words + 1) * hitLatency);
  }

  private newEntries(access: Access): number {
    if (this.byLine) return access.isFirstStore ? 1 : 0;
    if ((access.marks & NEW_BYTES) === 0) return 0;
    return countBits(
      granulesOf(access.offset, access.size, this.shift) & ~access.party().written(this.shift),
    );
  }
}

export function undoLog(options: LogOptions): Part<Versioning> {
  return (sim) => new UndoLog(sim, options);
}
