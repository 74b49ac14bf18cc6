import { CONTROL, EARLY_RELEASE, FIRST_ACCESS, FIRST_TOUCH } from './program/segment.js';
import type { Simulation } from './simulation.js';
import type {
  Backoff,
  Counters,
  Fallback,
  Mechanism,
  Prediction,
  Protocol,
  Resolution,
  Slots,
  Tracking,
} from './slots.js';

type Listeners<K extends keyof Mechanism> = readonly Required<Pick<Mechanism, K>>[];

const ALWAYS_SEEN = CONTROL | EARLY_RELEASE | FIRST_ACCESS | FIRST_TOUCH;

/** The mechanisms of one replay, and for each hook those that have it. */
export class Mechanisms {
  readonly protocol: Protocol;
  readonly tracking: Tracking;
  readonly resolution: Resolution;
  readonly predictions: readonly Prediction[];
  readonly guards: readonly Prediction[];
  readonly backoff: Backoff;
  readonly fallback: Fallback;
  readonly gates: Listeners<'gate'>;
  readonly commitGates: Listeners<'commitGate'>;
  readonly takesLock: Listeners<'takesLock'>;
  readonly onBegin: Listeners<'onBegin'>;
  readonly onAccess: Listeners<'onAccess'>;
  readonly onPhase: Listeners<'onPhase'>;
  readonly onEvict: Listeners<'onEvict'>;
  readonly onReplace: Listeners<'onReplace'>;
  readonly beforeRollBack: Listeners<'beforeRollBack'>;
  readonly onRelease: Listeners<'onRelease'>;
  readonly onCommit: Listeners<'onCommit'>;
  readonly onAbort: Listeners<'onAbort'>;
  readonly onGiveWay: Listeners<'onGiveWay'>;
  readonly onEnd: Listeners<'onEnd'>;
  /** The marks of the hits that the mechanisms are called for, in a speculative attempt and elsewhere. */
  readonly speculativeMarks: number;
  readonly plainMarks: number;
  private readonly all: readonly Mechanism[];

  constructor(sim: Simulation, slots: Slots) {
    this.protocol = slots.protocol(sim);
    this.tracking = slots.tracking(sim);
    this.resolution = slots.resolution(sim);
    this.predictions = slots.prediction.map((part) => part(sim));
    this.guards = this.predictions.filter((prediction) => prediction.guards);
    this.backoff = slots.backoff(sim);
    this.fallback = slots.fallback(sim);
    const { tracking, resolution, backoff, fallback, protocol } = this;
    const early = [tracking, ...this.predictions, resolution, ...slots.scheduling.map((part) => part(sim))];
    // One object may fill several slots.
    this.all = [...new Set([...early, backoff, fallback, protocol, slots.capacity(sim)])];
    this.gates = this.having('gate');
    this.commitGates = this.having('commitGate');
    this.takesLock = this.having('takesLock');
    this.onBegin = this.having('onBegin');
    this.onAccess = this.having('onAccess');
    this.onPhase = this.having('onPhase');
    this.onEvict = this.having('onEvict');
    this.onReplace = this.having('onReplace');
    this.beforeRollBack = this.having('beforeRollBack');
    this.onRelease = this.having('onRelease');
    this.onCommit = this.having('onCommit');
    this.onAbort = this.having('onAbort');
    this.onGiveWay = this.having('onGiveWay');
    this.onEnd = this.having('onEnd');
    const watchers = this.all.filter((mechanism) => mechanism !== tracking || protocol.detectsEagerly);
    this.speculativeMarks = watchers.reduce(
      (marks, { watch }) => marks | (watch?.speculative ?? 0),
      ALWAYS_SEEN,
    );
    this.plainMarks = watchers.reduce((marks, { watch }) => marks | (watch?.plain ?? 0), ALWAYS_SEEN);
  }

  /** Whether some mechanism has let a core through its gate. */
  relent(): boolean {
    return this.having('relents').some((mechanism) => mechanism.relents());
  }

  /** Counters of one name, such as `hardwareBits`, add up. */
  counters(): Counters {
    const sums = new Map<string, number>();
    for (const mechanism of this.having('counters')) {
      for (const [name, value] of Object.entries(mechanism.counters()))
        sums.set(name, (sums.get(name) ?? 0) + value);
    }
    return Object.fromEntries(sums);
  }

  private having<K extends keyof Mechanism>(hook: K): Listeners<K> {
    return this.all.filter(
      (mechanism): mechanism is Mechanism & Listeners<K>[0] => mechanism[hook] !== undefined,
    );
  }
}
