import type { Core } from '../../../engine/core.js';
import type { Simulation } from '../../../engine/simulation.js';
import { NONE } from '../../../machine/cache.js';

/** Of a two-bit validity counter: the least value that is trusted, and the highest. */
const VALID = 2;
const SATURATED = 3;

/**
 * What the directories know: a P-Buffer each, with the timestamp last heard from every core and its validity,
 * and for each line a UD pointer. Whatever changes the outcome of a stalled core's next try wakes it.
 */
export class PriorityBuffers {
  private readonly timestamps: Float64Array;
  /** A validity counter is kept as the count of timeouts at which it reaches 0. */
  private readonly expiries: Float64Array;
  private readonly pointers: Int16Array;
  private timeouts = 0;
  private lastExpiry = 0;
  private ticking = false;

  /** `period` gives the cycles to the next timeout, if they are known yet. */
  constructor(
    private readonly sim: Simulation,
    private readonly period: () => number | undefined,
  ) {
    const cores = sim.cores.length;
    this.timestamps = new Float64Array((cores + 1) * cores);
    this.expiries = new Float64Array((cores + 1) * cores);
    this.pointers = new Int16Array(sim.program.numbers.length).fill(NONE);
  }

  /** A transactional request arrives. Returns whether one more would change nothing. */
  hear(home: number, core: Core): boolean {
    const entry = this.entryOf(home, core.id);
    const before = this.validityOf(entry);
    const after = before === 0 ? VALID : Math.min(before + 1, SATURATED);
    const isNews = before < VALID || this.timestamps[entry] !== core.timestamp;
    this.timestamps[entry] = core.timestamp;
    this.expiries[entry] = this.timeouts + after;
    this.lastExpiry = Math.max(this.lastExpiry, this.timeouts + after);
    if (isNews) this.wakeConcerned(home, core);
    this.startTimeout();
    return after === SATURATED;
  }

  /** Misprediction feedback. */
  invalidate(home: number, core: Core): void {
    this.expiries[this.entryOf(home, core.id)] = 0;
    this.wakeConcerned(home, core);
  }

  /** The sharer that the line's pointer names, if it is believed to be older than the requester. */
  destinationOf(home: number, line: number, requester: Core): Core | undefined {
    const id = this.pointers[line];
    if (id === NONE || id === requester.id || !this.sim.memory.directory.lists(line, id)) return undefined;
    const entry = this.entryOf(home, id);
    const isOlder = this.timestamps[entry] < requester.timestamp;
    return isOlder && this.validityOf(entry) >= VALID ? this.sim.cores[id] : undefined;
  }

  /** Points the line at its eldest sharer with a valid entry, after a request has been served. */
  repoint(home: number, line: number): void {
    const { directory } = this.sim.memory;
    let eldest = NONE;
    let earliest = Infinity;
    for (const id of directory.others(line, NONE)) {
      const entry = this.entryOf(home, id);
      if (this.validityOf(entry) < VALID || this.timestamps[entry] >= earliest) continue;
      eldest = id;
      earliest = this.timestamps[entry];
    }
    if (this.pointers[line] === eldest) return;
    this.pointers[line] = eldest;
    this.sim.recheck.triesOn(line);
  }

  /** The rollover counter rests while every validity is 0. */
  startTimeout(): void {
    if (this.ticking || this.lastExpiry <= this.timeouts) return;
    const period = this.period();
    if (period === undefined) return;
    this.ticking = true;
    this.sim.clock.after(period, this.timeOut);
  }

  private readonly timeOut = (): void => {
    this.timeouts++;
    this.ticking = false;
    this.sim.recheck.triesIf(({ core }) => core.access.speculative);
    this.startTimeout();
  };

  private entryOf(home: number, id: number): number {
    return home * this.sim.cores.length + id;
  }

  private validityOf(entry: number): number {
    return Math.max(0, this.expiries[entry] - this.timeouts);
  }

  private wakeConcerned(home: number, subject: Core): void {
    const { stalls, recheck, memory } = this.sim;
    if (stalls.refusals.length === 0) return;
    recheck.triesIf(
      ({ core, line }) =>
        memory.network.homeOf(line, core.id) === home &&
        (core === subject || memory.directory.lists(line, subject.id)),
    );
  }
}
