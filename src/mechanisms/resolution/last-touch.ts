import type { Abort } from '../../engine/abort.js';
import type { Conflict } from '../../engine/conflict.js';
import type { Access, Core } from '../../engine/core.js';
import type { Scorecard } from '../../engine/forecasts.js';
import { ANY_ACCESS, HOT } from '../../engine/program/segment.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Part, Resolution } from '../../engine/slots.js';
import { Permitter } from './permitter.js';

/** An entry's transaction ID and line address. */
const TAG_BITS = 3 + 26;

export interface LastTouchOptions {
  /** Entries in each core's table, for all its static transactions together. */
  readonly entries: number;
  readonly counterBits: number;
  /** What a commit does with the entries of lines that it did not touch. */
  readonly oldLines: 'keep' | 'forget';
}

/** For each line of a static transaction, the number of its last access in the latest committed run that had it. */
type Touches = Map<number, number>;

interface Guess {
  readonly line: number;
  /** The holder's accesses so far. */
  readonly progress: number;
  readonly done: boolean;
}

/** A holder is done with a line once it has made as many accesses as at its last touch in an earlier run. */
class LastTouch extends Permitter {
  readonly promises = STEADY;
  private readonly tables: readonly Map<number, Touches>[];
  private readonly used: Int32Array;
  /** Scratch, by line: see `countTouches`. */
  private readonly latest: Int32Array;
  private readonly saturated: number;
  /** For each core: a refused requester waits for it to leave its stall. */
  private readonly awaited: Uint8Array;
  /** When each core is next woken for a holder's progress. */
  private readonly alarms: Float64Array;
  private readonly scorecard: Scorecard | undefined;
  /** Each holder's unscored guesses, by request and answer, so that repeated tries add none. */
  private readonly guesses: readonly Map<string, Guess>[];
  private tablePeak = 0;
  private droppedLines = 0;

  constructor(
    sim: Simulation,
    private readonly options: LastTouchOptions,
  ) {
    super(sim);
    const { cores } = sim;
    this.tables = cores.map(() => new Map());
    this.guesses = cores.map(() => new Map());
    this.used = new Int32Array(cores.length);
    this.awaited = new Uint8Array(cores.length);
    this.alarms = new Float64Array(cores.length).fill(Infinity);
    this.latest = new Int32Array(sim.program.numbers.length);
    this.saturated = 2 ** options.counterBits - 1;
    this.scorecard = sim.scorecardFor({
      name: 'last-touch',
      kind: 'yes-no',
      subject: 'the holder will not touch this line again',
    });
  }

  override onAccess(access: Access): void {
    super.onAccess(access);
    const { core } = access;
    if (this.awaited[core.id] === 0) return;
    this.awaited[core.id] = 0;
    this.sim.recheck.triesRefusedBy(core);
  }

  onCommit(core: Core): void {
    this.countTouches(core);
    this.score(core, true);
    this.learn(core);
  }

  override onAbort(core: Core, abort: Abort): void {
    super.onAbort(core, abort);
    if (this.guesses[core.id].size === 0) return;
    this.countTouches(core);
    this.score(core, false);
  }

  override counters(): Counters {
    const { tablePeak, droppedLines, options } = this;
    const hardwareBits = this.sim.cores.length * options.entries * (TAG_BITS + options.counterBits);
    return { ...super.counters(), tablePeak, droppedLines, hardwareBits };
  }

  protected isDone(holder: Core, conflict: Conflict): boolean {
    const { requester } = conflict;
    const { line } = conflict.request;
    const count = this.tables[holder.id].get(holder.transaction)?.get(line);
    if (count === undefined || count >= this.saturated) return false;
    const { progress } = holder;
    const done = progress >= count;
    if (!done) this.wakeAfter(holder, count - progress, conflict);
    if (this.scorecard !== undefined) {
      const key = `${requester.id} ${requester.attempt} ${requester.accesses} ${done}`;
      if (!this.guesses[holder.id].has(key)) this.guesses[holder.id].set(key, { line, progress, done });
    }
    return done;
  }

  /** Has the requester try again no later than the holder can have made that many more accesses. */
  private wakeAfter(holder: Core, accesses: number, conflict: Conflict): void {
    const { sim } = this;
    const { requester } = conflict;
    if (holder.nextTurn === Infinity) {
      this.awaited[holder.id] = 1;
      return;
    }
    // A timer follows the turns of its cycle, so it is set one early.
    const cycles = holder.nextTurn + (accesses - 1) * sim.memory.hitLatency - 1 - sim.now;
    if (cycles <= 0) conflict.polls = true;
    else this.setAlarm(requester, cycles);
  }

  /** Only the earliest counts, since the try that it causes sets the next. */
  private setAlarm(core: Core, cycles: number): void {
    const { sim, alarms } = this;
    const time = sim.now + cycles;
    if (alarms[core.id] <= time) return;
    alarms[core.id] = time;
    sim.clock.after(cycles, () => {
      if (alarms[core.id] !== time) return;
      alarms[core.id] = Infinity;
      sim.recheck.tryOf(core);
    });
  }

  /** Notes in `latest` the number, from 1, of the attempt's last access so far to each of its lines. */
  private countTouches(core: Core): void {
    const { latest } = this;
    const { hot } = core.segment;
    if (this.scorecard !== undefined) for (const { line } of this.guesses[core.id].values()) latest[line] = 0;
    let count = 0;
    for (let at = (core.beginEvent + 1) * HOT, end = core.position * HOT; at < end; at += HOT)
      if ((hot[at + 1] & ANY_ACCESS) !== 0) latest[hot[at] >> 1] = ++count;
  }

  /** An attempt that aborts before another touch leaves the outcome unknown. */
  private score(core: Core, committed: boolean): void {
    const guesses = this.guesses[core.id];
    if (guesses.size === 0) return;
    for (const { line, progress, done } of guesses.values()) {
      const touched = this.latest[line] > progress;
      if (touched || committed) this.scorecard?.guess?.(core.transaction, done, !touched);
    }
    guesses.clear();
  }

  /** A full table still updates its entries, but takes no new line. */
  private learn(core: Core): void {
    const { id, transaction } = core;
    const touches = this.tables[id].get(transaction) ?? new Map<number, number>();
    this.tables[id].set(transaction, touches);
    const others = this.used[id] - touches.size;
    if (this.options.oldLines === 'forget') touches.clear();
    for (let i = 0; i < core.touched; i++) {
      const line = core.touchedLine(i);
      // Only a release has touched it, or a release has dropped it.
      if (!this.sim.sets.holds(core, line)) continue;
      if (others + touches.size === this.options.entries && !touches.has(line)) this.droppedLines++;
      else touches.set(line, this.latest[line]);
    }
    this.used[id] = others + touches.size;
    this.tablePeak = Math.max(this.tablePeak, this.used[id]);
  }
}

export function lastTouchTable(options: LastTouchOptions): Part<Resolution> {
  return (sim) => new LastTouch(sim, options);
}
