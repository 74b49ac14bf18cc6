import { isDeepStrictEqual } from 'node:util';
import { Effect, type Plan, type Reply, STEP_WORDS, type Steps } from '../../../trace/guest.js';
import type { StepWriter } from '../../live/steps.js';
import { LockFlag, type StreamRecord } from '../records.js';
import { type Answer, Command, type Link, Stop } from './link.js';
import type { LiveNaming } from './naming.js';
import { Translator } from './translator.js';

/** A spinning thread is run again after so many polls, in case its word changed unseen. */
const POLLS = 4096;
/** A run hangs after so many of those in a row for each thread, or when it has done so many times the recording's work. */
const IDLE_ROUNDS = 200;
const OVERRUN = 50;
const SPARE_EVENTS = 10_000_000;
/** What a turn costs in that count, beside its events. */
const TURN = 20;

/** What the recording showed. */
export interface Recorded {
  readonly program: string;
  readonly threads: number;
  readonly events: number;
  /** With --elide-locks: the lines whose sections stayed locks. */
  readonly keptLines?: readonly string[];
}

/** The program has ended inside its region of interest. */
export class Ended extends Error {}

/** Answers the engine's requests in one run, by commanding the runtime. */
export class Relay {
  hasEnded = false;
  private readonly translator: Translator;
  /** The threads whose plan will be memory by their next advance, and is not yet. */
  private readonly unpublished = new Set<number>();
  private readonly inTransaction = new Set<number>();
  private readonly atBarrier = new Set<number>();
  /** The thread that ends the region, and whether all have met at the barrier that stands for that. */
  private leaver?: number;
  private mayLeave = false;
  /** By thread: its last stretch if that may be a poll, and whether the one before was the same. */
  private readonly polls: ({ stretch: Steps; digest: bigint; isSpin: boolean } | undefined)[] = [];
  private idleRounds = 0;
  private work = 0;

  constructor(
    private readonly link: Link,
    private readonly steps: StepWriter,
    private readonly naming: LiveNaming,
    private readonly recorded: Recorded,
  ) {
    this.translator = new Translator(steps, naming);
    this.runToRegion(link.read());
  }

  apply(effects: readonly number[]): void {
    for (let i = 0; i < effects.length; i += 3) {
      if (effects[i] === Effect.commit) this.publish(effects[i + 1]);
      if (effects[i] === Effect.storeOfPlan) this.link.queue(Command.store, effects[i + 1], effects[i + 2]);
    }
  }

  plan(thread: number, seen: Uint8Array, irrevocable = false): Reply {
    const { stop } = this.ask(Command.plan, thread, seen, irrevocable);
    return { plan: this.takePlan(thread, stop) };
  }

  advance(thread: number): Reply {
    // A section that ran under its lock has no commit of its own.
    this.publish(thread);
    this.inTransaction.delete(thread);
    if (this.mayLeave) {
      this.runToRegion(this.link.ask(Command.leave, this.leaver as number));
      this.leaver = undefined;
      this.mayLeave = false;
    }
    if (this.hasEnded) return { ended: true };
    if (this.leaver !== undefined) {
      this.meet(thread);
      return { stretch: this.steps.take() };
    }
    const poll = this.polls[thread];
    if (!poll?.isSpin) return this.run(thread);
    poll.isSpin = false;
    if (this.inTransaction.size === 0 && ++this.idleRounds > IDLE_ROUNDS * this.recorded.threads)
      this.hang('its threads only spin or wait');
    return { polls: POLLS };
  }

  private run(thread: number): Reply {
    const { translator, steps } = this;
    let { stop, digest } = this.ask(Command.run, thread);
    if (stop === Stop.atLock && this.elides(thread)) ({ stop, digest } = this.ask(Command.elide, thread));
    const last = this.polls[thread];
    this.polls[thread] = undefined;
    if (stop >= Stop.planned) {
      const stretch = translator.stretch as Steps;
      const plan = this.takePlan(thread, stop);
      this.count(stretch);
      return stretch.events.length > 0 ? { stretch, plan } : { plan };
    }
    if (stop === Stop.atLock) translator.lock(thread);
    if (stop === Stop.waiting) translator.wait(thread);
    if (stop === Stop.regionEnds) {
      this.leaver = thread;
      translator.signalAll();
    }
    if (stop === Stop.atBarrier || stop === Stop.regionEnds) this.meet(thread);
    const stretch = steps.take();
    const isSpin = last?.digest === digest && isDeepStrictEqual(last.stretch, stretch);
    if (digest !== 0n) this.polls[thread] = { stretch, digest, isSpin };
    if (!isSpin) this.count(stretch);
    return { stretch };
  }

  private elides(thread: number): boolean {
    const { detail, site, address } = this.translator.wanted as StreamRecord;
    const { keptLines } = this.recorded;
    if (!keptLines || detail & LockFlag.tried || this.translator.holdsLock(thread, address)) return false;
    return !keptLines.includes(this.naming.lineOf(site));
  }

  private meet(thread: number): void {
    if (this.leaver !== undefined) this.translator.unlockAll(thread);
    this.translator.barrier();
    if (this.atBarrier.add(thread).size < this.recorded.threads) return;
    this.atBarrier.clear();
    this.mayLeave = this.leaver !== undefined;
  }

  private takePlan(thread: number, stop: number): Plan {
    const plan = this.steps.take();
    this.inTransaction.add(thread);
    this.unpublished.delete(thread);
    if (stop === Stop.faults) return { ...plan, fault: `${this.recorded.program} ${this.naming.fault}` };
    if (stop === Stop.aborts) return { ...plan, aborts: true };
    if (stop === Stop.cut) return { ...plan, isCut: true };
    this.unpublished.add(thread);
    return plan;
  }

  private publish(thread: number): void {
    if (this.unpublished.delete(thread)) this.link.queue(Command.publish, thread);
  }

  private ask(
    command: number,
    thread: number,
    seen?: Uint8Array,
    irrevocable?: boolean,
  ): { stop: number; digest: bigint } {
    const answer = this.link.ask(command, thread, seen, irrevocable);
    if (answer.stop === undefined) {
      this.translator.skim(answer);
      throw new Ended();
    }
    this.translator.translate(thread, answer);
    return { stop: answer.stop, digest: answer.digest };
  }

  private runToRegion(answer: Answer): void {
    this.translator.skim(answer);
    this.hasEnded = answer.stop === undefined;
    this.polls.length = 0;
  }

  private count({ events }: Steps): void {
    this.idleRounds = 0;
    this.work += TURN + events.length / STEP_WORDS;
    if (this.work > OVERRUN * this.recorded.events + SPARE_EVENTS)
      this.hang('it has done many times the work of its recording');
  }

  private hang(sign: string): never {
    throw new Error(`In the live run, ${this.recorded.program} seems to hang: ${sign}.`);
  }
}
