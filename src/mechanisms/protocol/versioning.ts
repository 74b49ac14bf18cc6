import type { Access, Core } from '../../engine/core.js';
import { granulesOf } from '../../engine/party.js';
import { FIRST_WRITE, NEW_BYTES, SUSPENDED } from '../../engine/program/segment.js';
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
  readonly marks: number;
  /** `write` need not see a first write that hits: it takes no time, and `Core.unseenWrites` says enough. */
  readonly isSilent?: boolean;
  /** Returns the cycles that a speculative write takes beyond the access itself. */
  write(access: Access): number;
  /** Returns the cycles that the abort takes. */
  rollBack(core: Core): number;
  /** An attempt begins. */
  reset(core: Core): void;
  counters(): Counters;
}

export function discardWrites(sim: Simulation, core: Core): number {
  for (const line of sim.sets.writeSetOf(core)) sim.memory.discard(core.id, line);
  return ABORT_CYCLES;
}

/** New data in L1, old data behind it. */
export const buffered: Part<Versioning> = (sim) => ({
  inPlace: false,
  marks: 0,
  isSilent: true,
  write: () => 0,
  rollBack: (core) => discardWrites(sim, core),
  reset: () => {},
  counters: () => ({}),
});

export interface LogOptions {
  /** `hardware` logs in the shadow of the store; `buffer` traps to spill when full; `software` copies. */
  readonly logging: 'hardware' | 'buffer' | 'software';
  readonly granularity: Granularity;
  readonly bufferEntries: number;
}

/** New data in place, old data in a log that an abort walks. The log's own accesses are L1 hits. */
class UndoLog implements Versioning {
  readonly inPlace = true;
  readonly marks: number;
  readonly isSilent: boolean;
  /** Of each core's attempt, less the core's `unseenWrites`. */
  private readonly entries: Int32Array;
  private readonly shift: number;
  private logged = 0;
  private spills = 0;

  constructor(
    private readonly sim: Simulation,
    private readonly options: LogOptions,
  ) {
    this.marks = options.granularity === 'word' ? NEW_BYTES : 0;
    this.isSilent = options.logging === 'hardware' && options.granularity === 'line';
    this.entries = new Int32Array(sim.cores.length);
    this.shift = shiftOf(sim, options.granularity);
  }

  write(access: Access): number {
    const added = this.newEntries(access);
    if (added === 0) return 0;
    const { logging, bufferEntries } = this.options;
    const before = this.entries[access.core.id];
    this.entries[access.core.id] += added;
    this.logged += added;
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

  rollBack(core: Core): number {
    return TRAP_CYCLES + ((this.entries[core.id] + core.unseenWrites) | 0) * this.sim.memory.hitLatency;
  }

  reset(core: Core): void {
    this.entries[core.id] = -core.unseenWrites;
  }

  counters(): Counters {
    const logEntries = this.sim.cores.reduce((sum, core) => sum + core.unseenWrites, this.logged);
    return { logEntries, ...(this.options.logging === 'buffer' && { logSpills: this.spills }) };
  }

  private newEntries(access: Access): number {
    const { marks } = access;
    // A predicted write has set the W bit already, so `first` alone would miss its entry.
    if (this.marks === 0) return access.first || (marks & (FIRST_WRITE | SUSPENDED)) === FIRST_WRITE ? 1 : 0;
    if ((marks & NEW_BYTES) === 0) return 0;
    return countBits(
      granulesOf(access.offset, access.size, this.shift) & ~access.party().written(this.shift),
    );
  }
}

export function undoLog(options: LogOptions): Part<Versioning> {
  return (sim) => new UndoLog(sim, options);
}
