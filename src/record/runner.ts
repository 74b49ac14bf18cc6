import { dirname, relative, sep } from 'node:path';
import { InputError, messageOf } from '../support/errors.js';
import { HeapFull, moreHeapAdvice } from '../support/heap-limit.js';
import type { OptionValue } from '../support/options.js';
import type { Progress } from '../support/progress.js';
import { Random } from '../support/random.js';
import { shownPath } from '../support/user-module.js';
import { type TraceSink, WORK } from '../trace/events.js';
import { isScalar, withoutValue } from './handles.js';
import { AddressSpace, SetupHeap } from './heap.js';
import type { LoadedWorkload } from './load.js';
import { Locks } from './locks.js';
import type { Observer, Place } from './place.js';
import { PlainState } from './plain-state.js';
import { LOOP_FUEL, lineOf, probe, withoutProbes } from './probe.js';
import { claimStep } from './step-claim.js';
import type { RecordedThread, Turn } from './thread.js';
import type { Change, Watcher } from './watch.js';

/** A recording with nothing left to choose. */
export interface Plan {
  readonly workload: LoadedWorkload;
  readonly threads: number;
  readonly seed: number;
  readonly options: Readonly<Record<string, OptionValue>>;
  readonly spinLimit: number;
  readonly maxEvents: number;
}

/** The outcome of a condition, with the names of what it read. */
export interface Tested {
  readonly holds: boolean;
  readonly read: readonly string[];
}

/** Every result repeats a trace's warnings, so they are kept few. */
const MAX_WARNINGS = 8;

function causeOf(error: unknown): string {
  if (error instanceof HeapFull) {
    return (
      "the workload's data and their names are filling the memory. Make it smaller, free allocations " +
      `in the thread that makes them so that they are reused, or ${moreHeapAdvice()}`
    );
  }
  return withoutProbes(messageOf(error))
    .replace(/^Cannot (read|set) properties of null \(\w+ '(.*)'\)$/, 'null pointer: cannot $1 "$2".')
    .trimEnd();
}

type Sink = Omit<TraceSink, 'transactions'>;

/** Starts a thread, which hands back at its first await. */
export type Main = (thread: RecordedThread) => unknown;

/** Runs a workload's code, and reports its mistakes. A subclass says which thread runs when. */
export abstract class Runner<Thread extends RecordedThread = RecordedThread> implements Observer, Watcher {
  readonly locks = new Locks();
  protected readonly threads: Thread[] = [];
  /** None during `setup` and `verify`, which are not recorded. */
  protected current: Thread | undefined;
  protected phase = 'setup';
  /** The condition of `t.until` that is being tested. */
  protected condition: { readonly read: string[]; readonly isRecorded: boolean } | undefined;
  protected failure: { error: unknown } | undefined;
  private wake: () => void = () => undefined;
  /** The sink's index for each of the probe's sites. */
  private readonly sites: number[] = [];
  private readonly plainState = new PlainState();
  /** By the probe's site: a line gets one warning. */
  private readonly warnings = new Map<number, string>();
  private events = 0;
  /** Events and turns so far, and their count at the start of this turn and at the heap's last change. */
  protected steps = 0;
  private turnStart = 0;
  private lastChange = 0;

  constructor(
    protected readonly plan: Plan,
    readonly sink: Sink,
  ) {}

  abstract access(
    op: number,
    place: Place,
    index: number,
    size: number,
    before?: unknown,
    after?: unknown,
  ): void;
  abstract allocated(place: Place): void;
  abstract freed(place: Place): void;
  protected abstract newThread(id: number, space: AddressSpace, numbers: Random): Thread;
  /** Returns when every thread has ended. */
  protected abstract schedule(main: Main, progress?: Progress): Promise<void>;

  async run(progress?: Progress): Promise<void> {
    const { workload, threads, seed, options } = this.plan;
    const { definition } = workload;
    const stuck = (): void => this.blame(new Error('it awaits a promise that never settles.'));
    process.on('beforeExit', stuck);
    workload.watch.watcher = this;
    for (const [site, text] of workload.watch.foundAtLoad) this.warn(text, site);
    try {
      const space = new AddressSpace(this, threads);
      const heap = new SetupHeap(space, new Random(seed, 0));
      const shared = await this.unrecorded('setup', () => definition.setup(heap, options));
      this.plainState.share(shared);
      for (let id = 0; id < threads; id++) {
        this.threads.push(this.newThread(id, space, new Random(seed, 2 + id)));
      }
      const results: unknown[] = [];
      const main: Main = (thread) =>
        (async () => definition.thread(thread, shared, options))()
          .then((result) => {
            results[thread.id] = result;
            this.end(thread);
          })
          .catch((error) => this.blame(error));
      await this.schedule(main, progress);
      await this.unrecorded('verify', async () => {
        if ((await definition.verify?.(shared, options, results)) === false)
          throw new Error('it returned false.');
      });
      for (const warning of this.listWarnings()) this.sink.warn(warning);
      progress?.(1);
    } finally {
      workload.watch.watcher = undefined;
      process.off('beforeExit', stuck);
    }
  }

  /** The running thread has come to an await. */
  readonly handBack = (): void => this.wake();

  /** Only the test that lets a thread go on is recorded. */
  test(condition: () => unknown, isRecorded: boolean): Tested {
    const read: string[] = [];
    this.condition = { read, isRecorded };
    probe.fuel = LOOP_FUEL;
    try {
      const outcome = condition();
      if (isScalar(outcome)) throw withoutValue(outcome);
      return { holds: Boolean(outcome), read };
    } finally {
      this.condition = undefined;
    }
  }

  changed(): void {
    this.lastChange = this.steps;
  }

  get inThread(): boolean {
    return this.current !== undefined;
  }

  warn(text: string, site = probe.site): void {
    if (!this.warnings.has(site)) this.warnings.set(site, text);
  }

  changing(owner: object, key: unknown, change: Change): void {
    const thread = this.current;
    if (!thread || change.intended || this.warnings.has(change.site)) return;
    const warning = this.plainState.warningOf(thread, owner, key, change);
    if (warning) this.warn(warning, change.site);
  }

  currentSite(): number {
    return (this.sites[probe.site] ??= this.sink.site(this.siteName(probe.site)));
  }

  emit(thread: RecordedThread, op: number, address = 0, size = 0, site = 0, symbol = 0): void {
    if (!this.mayAct(thread)) return;
    this.events++;
    this.step();
    try {
      this.sink.add(
        thread.id,
        op,
        address >>> 0,
        Math.floor(address / 2 ** 32),
        size,
        thread.gap,
        site,
        symbol,
      );
    } catch (error) {
      this.fail(error);
      throw error;
    }
    thread.gap = 0;
    thread.clock++;
    thread.events++;
  }

  /** Does not throw: the caller may be an async function that nobody awaits. */
  mayAct(thread: RecordedThread): boolean {
    if (this.failure) return false;
    if (thread.turn) this.blameAwait(thread);
    else if (thread !== this.current)
      this.blame(new Error(`the "t" of thread ${thread.id} is used out of its turn.`));
    return !this.failure;
  }

  protected emitAccess(thread: Thread, op: number, place: Place, index: number, size: number): void {
    const symbols = (place.symbols ??= new Array<number | undefined>(place.length));
    const symbol = (symbols[index] ??= this.sink.symbol(place.nameAt(index)));
    this.emit(thread, op, place.addressAt(index), size, this.currentSite(), symbol);
  }

  protected beginTurn(thread: Thread, turn: Turn<unknown> | undefined): void {
    thread.turn = undefined;
    this.current = thread;
    this.turnStart = this.steps;
    probe.fraction = 0;
    probe.site = turn?.site ?? 0;
    this.step();
    claimStep();
  }

  private end(thread: RecordedThread): void {
    const [held] = this.locks.heldBy(thread.id);
    if (held && this.mayAct(thread)) throw new Error(`it ends while it holds ${held.name}.`);
    // A thread with no events still needs one, to be in the trace.
    if (this.mayAct(thread) && (thread.gap > 0 || thread.events === 0)) this.emit(thread, WORK);
    this.changed();
    this.wake();
  }

  private async unrecorded<T>(phase: string, task: () => T | Promise<T>): Promise<T> {
    this.phase = phase;
    probe.site = 0;
    probe.fuel = LOOP_FUEL;
    const result = (async () => task())();
    await this.until(() => result.then(this.handBack, (error) => this.blame(error)));
    if (this.failure) throw this.failure.error;
    return result;
  }

  /** Starts some of the workload's code, and waits until it hands back or fails. */
  protected until(begin: () => unknown): Promise<void> {
    return new Promise((resolve) => {
      this.wake = resolve;
      try {
        if (this.failure) resolve();
        else begin();
      } catch (error) {
        this.blame(error, this.current?.openTransaction);
      }
    });
  }

  private step(): void {
    probe.fuel = LOOP_FUEL;
    const steps = ++this.steps;
    const { spinLimit, maxEvents } = this.plan;
    if (steps - this.turnStart > spinLimit) {
      this.giveUp(
        `${spinLimit} events went by without an await. Other threads only run at one, so a loop that ` +
          'waits for them needs "await t.yield()". If the work is real, raise --spin-limit.',
      );
    } else if (steps - this.lastChange > spinLimit) {
      this.giveUp(
        `${spinLimit} steps went by in which no thread changed the heap or ended. ` +
          'If the work is real, raise --spin-limit.',
      );
    } else if (this.events > maxEvents) {
      this.giveUp(`the trace has passed ${maxEvents} events. If the work is real, raise --max-events.`);
    }
  }

  private giveUp(reason: string): never {
    const error = new Error(`this does not seem to end: ${reason}`);
    this.blame(error);
    throw error;
  }

  private blameAwait({ turn }: RecordedThread): void {
    if (!turn) return;
    const message = `t.${turn.call} needs an "await", here and on every call of an async function that leads here.`;
    this.fail(new InputError(`${this.shownSite(turn.site)}: ${message}`));
  }

  /** Ends the recording over a mistake in the workload. `escaped` is the transaction that the error left. */
  protected blame(error: unknown, escaped?: string): void {
    if (this.current?.turn && !this.current.turn.resume) this.blameAwait(this.current);
    this.fail(new InputError(this.describe(error, escaped), { cause: error }));
  }

  protected describe(error: unknown, escaped?: string): string {
    const place = this.plan.workload.placeOf(error) ?? this.shownSite(probe.site);
    const who = this.current ? `thread ${this.current.id}` : `${this.phase} failed`;
    const lines = [`${place}: ${who}: ${causeOf(error)}`];
    if (escaped !== undefined && this.plan.workload.watch.usesExceptions && !(error instanceof HeapFull)) {
      lines.push(
        `This exception left transaction "${escaped}". That ends the recording, even with a "try" around ` +
          'the transaction: a trace holds only commits. To give up early, return a value from the body.',
      );
    }
    // What was suspect before may well be the cause.
    lines.push(...this.listWarnings().map((warning) => `Warning: ${warning}`));
    return lines.join('\n');
  }

  private listWarnings(): string[] {
    const all = Array.from(
      this.warnings,
      ([site, text]) => `${this.siteName(site) || this.plan.workload.name}: ${text}`,
    );
    if (all.length <= MAX_WARNINGS) return all;
    return [...all.slice(0, MAX_WARNINGS), `More lines with a warning: ${all.length - MAX_WARNINGS}.`];
  }

  /** The first failure stands, even if the workload catches it. Code that runs on is soon out of fuel. */
  protected fail(error: unknown): void {
    this.failure ??= { error };
    probe.fuel = 100_000;
    this.wake();
  }

  private siteName(site: number): string {
    const { file, line } = lineOf(site);
    return site ? `${relative(dirname(this.plan.workload.file), file).replaceAll(sep, '/')}:${line}` : '';
  }

  protected shownSite(site: number): string {
    const { file, line } = lineOf(site);
    return site ? `${shownPath(file)}:${line}` : shownPath(this.plan.workload.file);
  }
}
