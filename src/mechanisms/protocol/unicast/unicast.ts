import type { Conflict } from '../../../engine/conflict.js';
import type { Access, Core } from '../../../engine/core.js';
import { STEADY } from '../../../engine/promises.js';
import type { Simulation } from '../../../engine/simulation.js';
import { type Counters, NOT_YET, type Part, type Protocol } from '../../../engine/slots.js';
import { NONE } from '../../../machine/cache.js';
import { outranks } from '../../resolution/elder-wins.js';
import { Eager } from '../eager.js';
import { fastAbort } from '../fast-abort.js';
import { LengthBuffers } from './length-buffers.js';
import { PriorityBuffers } from './priority-buffers.js';
import { UnicastScores } from './scores.js';

/** One to read the P-Buffer, and one to compare. */
const PREDICTION_CYCLES = 2;
/** The request, its forward and the NACK. */
const UNICAST_MESSAGES = 3;

export interface UnicastOptions {
  readonly retryDelay: number;
  readonly notifies: boolean;
  readonly lengthEntries: number;
  /** Mean transaction lengths between two timeouts of the validity counters. */
  readonly timeoutLengths: number;
  /** Whether a request that has only one core to go to is marked as a unicast too. */
  readonly toSoleSharer: boolean;
}

function meanDistance({ cores, memory }: Simulation): number {
  let sum = 0;
  for (const a of cores) for (const b of cores) if (a !== b) sum += memory.network.distance(a.id, b.id);
  return sum / Math.max(1, cores.length * (cores.length - 1));
}

/** The directory sends a write request that it expects to fail to one sharer, who says when to try again. */
class Unicast extends Eager {
  readonly promises = STEADY;
  private readonly lengths: LengthBuffers;
  private readonly priorities: PriorityBuffers;
  private readonly scores: UnicastScores;
  /** Twice the mean latency from cache to cache. */
  private readonly margin: number;
  /** The directory that the access in hand has reached, or NONE. */
  private home = NONE;
  private unicasts = 0;
  private mispredictions = 0;
  private notifications = 0;

  constructor(
    sim: Simulation,
    private readonly options: UnicastOptions,
  ) {
    super(sim, fastAbort(sim));
    this.lengths = new LengthBuffers(sim.cores.length, options.lengthEntries);
    this.priorities = new PriorityBuffers(sim, () => {
      const { mean } = this.lengths;
      return mean === undefined ? undefined : Math.max(1, Math.round(mean * options.timeoutLengths));
    });
    this.scores = new UnicastScores(sim);
    this.margin = Math.round(2 * meanDistance(sim));
    if (sim.memory.isBus) sim.notes.add('A bus has no directory, so no request is unicast.');
  }

  override access(access: Access): number {
    this.home = NONE;
    const cycles = super.access(access);
    if (this.home !== NONE) this.priorities.repoint(this.home, access.line);
    return cycles;
  }

  onCommit(core: Core): void {
    this.lengths.learn(core, this.sim.now);
    this.priorities.startTimeout();
    this.scores.onCommit(core);
  }

  override onEnd(core: Core): void {
    super.onEnd(core);
    this.scores.onEnd(core);
  }

  override counters(): Counters {
    const { unicasts, mispredictions, notifications } = this;
    return {
      unicasts,
      mispredictedUnicasts: mispredictions,
      mispredictedUnicastShare: mispredictions / Math.max(1, unicasts),
      notifications,
      txlbReplacements: this.lengths.replacements,
    };
  }

  protected override arbitrate(access: Access, found: Core[]): number {
    const { memory, recheck } = this.sim;
    const { core, line, exclusive } = access;
    if (!access.speculative || memory.isBus || memory.permits(core.id, line, exclusive))
      return super.arbitrate(access, found);
    this.scores.endWait(core);
    this.home = memory.network.homeOf(line, core.id);
    const isSteady = this.priorities.hear(this.home, core);
    const cycles = exclusive ? this.route(access, found) : super.arbitrate(access, found);
    if (!isSteady) recheck.tryOf(core);
    return cycles;
  }

  protected override decide(conflict: Conflict): void {
    super.decide(conflict);
    if (this.home !== NONE && conflict.request.exclusive) conflict.retryDelay += PREDICTION_CYCLES;
  }

  private route(access: Access, found: Core[]): number {
    const { core, line } = access;
    const { directory } = this.sim.memory;
    const predicts = this.options.toSoleSharer
      ? directory.listsOther(line, core.id)
      : directory.others(line, core.id).length > 1;
    const destination = predicts ? this.priorities.destinationOf(this.home, line, core) : undefined;
    if (destination === undefined) {
      const cycles = super.arbitrate(access, found);
      if (predicts) this.scores.guess(core, false, core.stalled);
      return cycles === NOT_YET ? NOT_YET : cycles + PREDICTION_CYCLES;
    }
    const conflicts = found.includes(destination);
    const isRight = conflicts && outranks(destination, core);
    found.length = 0;
    this.tellRequest(access);
    this.scores.guess(core, true, isRight);
    // Right or wrong, it refuses: it cannot answer for the sharers that were not asked.
    const notified = isRight ? this.notify(access, destination) : undefined;
    const retryDelay = (notified ?? this.options.retryDelay) + PREDICTION_CYCLES;
    this.sim.stalls.refuse(access, [destination], {
      retryDelay,
      messages: UNICAST_MESSAGES,
      onTries: this.countUnicasts,
      isBlind: !conflicts,
    });
    if (!isRight) {
      this.mispredictions++;
      this.priorities.invalidate(this.home, destination);
    }
    if (!isRight || notified !== undefined) this.sim.recheck.tryOf(core);
    return NOT_YET;
  }

  /** The wait that the holder's NACK asks for. Once there is none, there is none until the holder ends. */
  private notify({ core, line }: Access, holder: Core): number | undefined {
    const { now, memory } = this.sim;
    const cyclesLeft = this.options.notifies ? this.lengths.cyclesLeft(holder, now) : undefined;
    if (cyclesLeft === undefined) return undefined;
    this.scores.estimate(core, holder, cyclesLeft);
    const wait = cyclesLeft - this.margin;
    if (wait <= 0) return undefined;
    this.notifications++;
    this.scores.startWait(
      core,
      holder,
      now + PREDICTION_CYCLES + memory.roundTrip(core.id, line, holder.id),
      wait,
    );
    return wait;
  }

  private readonly countUnicasts = (tries: number): void => {
    this.unicasts += tries;
  };
}

export function unicast(options: UnicastOptions): Part<Protocol> {
  return (sim) => new Unicast(sim, options);
}
