import { isDeepStrictEqual } from 'node:util';
import type { Random } from '../../support/random.js';
import { READ, WORK, WRITE } from '../../trace/events.js';
import { Effect, type Plan as BodyPlan, type Reply, STEP_WORDS, type Steps } from '../../trace/guest.js';
import type { AddressSpace } from '../heap.js';
import type { Place } from '../place.js';
import { type Main, type Plan, Runner } from '../runner.js';
import type { PointerLayout, ScalarLayout } from '../types.js';
import type { Change } from '../watch.js';
import { Encoding } from './encoding.js';
import type { Exchange } from './guest.js';
import type { StepWriter } from './steps.js';
import { type HeldWrite, LiveThread } from './thread.js';

/** On values that never stood together, a body may loop. It gets this many events more than the longest plan had. */
const RUNAWAY_EVENTS = 100_000;
/** Polls that are run at a time. */
const MAX_POLLS = 4096;
const NOTHING_SEEN = new DataView(new ArrayBuffer(0));

export class Abandoned extends Error {}

function undo(writes: Map<number, HeldWrite>): void {
  for (const { place, index, before } of [...writes.values()].reverse()) place.values[index] = before;
}

function store({ place, index, after }: HeldWrite): void {
  place.values[index] = after;
}

/** Runs a workload's threads as the engine asks. Between requests, the heap holds what has been committed. */
export class LiveRunner extends Runner<LiveThread> {
  isPlanning = false;
  private readonly encoding = new Encoding();
  private writes = new Map<number, HeldWrite>();
  private seen: DataView = NOTHING_SEEN;
  /** The cell that the latest read was made to find another value in. */
  private forced: Omit<HeldWrite, 'after'> | undefined;
  private plans = 0;
  private longestPlan = 0;
  /** For each plain object, the plan that changed it last. */
  private readonly changers = new WeakMap<
    object,
    { thread: LiveThread; transaction: number; plan: number }
  >();

  constructor(
    plan: Plan,
    override readonly sink: StepWriter,
    private readonly exchange: Exchange,
  ) {
    super(plan, sink);
  }

  get isVerifying(): boolean {
    return this.phase === 'verify';
  }

  access(op: number, place: Place, index: number, size: number, before?: unknown, after?: unknown): void {
    const { current, sink, encoding } = this;
    if (!current) return;
    const replaced =
      this.forced?.place === place && this.forced.index === index ? this.forced.before : before;
    this.restore();
    if (this.seen.byteLength > 0 && sink.length > 2 * this.longestPlan + RUNAWAY_EVENTS)
      throw new Error('this transaction does not seem to end.');
    const type = place.typeAt(index) as ScalarLayout | PointerLayout;
    const at = sink.reserve(size);
    if (op === WRITE) {
      this.writes.set(at, { place, index, before: replaced, after });
      encoding.put(sink.before, at, type, replaced);
    } else if (at < this.seen.byteLength) {
      this.forced = { place, index, before: place.values[index] };
      place.values[index] = encoding.get(this.seen, at, type);
    }
    encoding.put(sink.values, at, type, op === WRITE ? after : place.values[index]);
    this.emitAccess(current, op, place, index, size);
  }

  allocated(): void {}

  freed(): void {}

  /** An object that two runs of one body both change has outlived the first. */
  override changing(owner: object, _key: unknown, { name, site, intended }: Change): void {
    const { current: thread, plans: plan } = this;
    if (!thread || !this.isPlanning || intended) return;
    const last = this.changers.get(owner);
    this.changers.set(owner, { thread, transaction: thread.transactions, plan });
    if (last?.thread !== thread || last.transaction !== thread.transactions || last.plan === plan) return;
    this.warn(
      `transaction "${thread.openTransaction}" changes "${name.replace(/\s+/g, ' ')}", which is outside the heap. Its body ran ` +
        'more than once, and that change was not undone. Return a value from the body, and make the change after it.',
      site,
    );
  }

  protected newThread(id: number, space: AddressSpace, numbers: Random): LiveThread {
    return new LiveThread(id, this, space, numbers);
  }

  protected async schedule(main: Main): Promise<void> {
    for (let reply: Reply = {}; ;) {
      const request = this.exchange(this.sink.named(reply));
      if (!('effects' in request)) throw new Abandoned();
      this.apply(request.effects);
      if (request.kind === 'finish') return;
      const thread = (this.current = this.threads[request.thread]);
      reply =
        request.kind === 'plan'
          ? { plan: this.planBody(thread, request.seen) }
          : await this.advance(thread, main);
      this.current = undefined;
      if (this.failure) throw this.failure.error;
    }
  }

  private apply(effects: readonly number[]): void {
    for (let i = 0; i < effects.length; i += 3) {
      const { stretchWrites, planWrites, stored } = this.threads[effects[i + 1]];
      if (effects[i] === Effect.storeOfStretch) {
        store(stretchWrites.get(effects[i + 2]) as HeldWrite);
      } else if (effects[i] === Effect.storeOfPlan) {
        store(planWrites.get(effects[i + 2]) as HeldWrite);
        stored.add(effects[i + 2]);
      } else {
        for (const [at, write] of planWrites) if (!stored.has(at)) store(write);
      }
    }
  }

  /** A thread that keeps polling is run on, so that the engine can let it sleep. */
  private async advance(thread: LiveThread, main: Main): Promise<Reply> {
    const ahead = thread.polls > 1 ? Math.min(thread.polls, MAX_POLLS) : 0;
    for (let polls = 0; ; polls++) {
      const { poll, stop } = thread;
      const stretch = await this.runStretch(thread, main);
      const isPoll = thread.stop?.call === 'yield' || thread.stop?.call === 'until';
      thread.poll = isPoll && thread.stretchWrites.size === 0 && hasOnlyReads(stretch) ? stretch : undefined;
      const isSame =
        thread.poll !== undefined &&
        isDeepStrictEqual(poll?.events, stretch.events) &&
        isDeepStrictEqual(poll?.values, stretch.values);
      thread.polls = isSame ? thread.polls + 1 : 0;
      if (ahead === 0 || !isSame || this.failure) return { ...this.withPlan(thread, stretch), polls };
      const awaitsHeap = stop?.call === 'until' && stop === thread.stop && stretch.values.length > 0;
      if (awaitsHeap || polls + 1 === ahead) return { polls: awaitsHeap ? Infinity : ahead };
    }
  }

  private async runStretch(thread: LiveThread, main: Main): Promise<Steps> {
    const { stop } = thread;
    this.writes = thread.stretchWrites = new Map();
    await this.until(() => {
      this.beginTurn(thread, stop);
      if (stop?.call === 'until' && stop.obstacle?.() !== undefined) {
        thread.turn = stop;
        return this.handBack();
      }
      thread.keepAllocations();
      return stop ? stop.resume?.(thread.result) : main(thread);
    });
    const next = (thread.stop = thread.turn);
    thread.turn = thread.result = undefined;
    if (next?.call === 'yield' || next?.call === 'until') {
      // Time must pass before the next look at memory, or a loop would hold up the whole machine.
      if (this.sink.length === 0) thread.gap ||= 1;
      if (thread.gap > 0) this.emit(thread, WORK);
    } else if (next && !isTransaction(thread)) {
      next.action();
    }
    return this.sink.take();
  }

  private withPlan(thread: LiveThread, stretch: Steps): Reply {
    let plan: BodyPlan | undefined;
    if (isTransaction(thread) && !this.failure) {
      thread.markBegin();
      plan = this.planBody(thread, new Uint8Array(0));
    }
    undo(thread.stretchWrites);
    if (plan) return stretch.events.length > 0 ? { stretch, plan } : { plan };
    return { stretch, ended: !thread.stop };
  }

  private planBody(thread: LiveThread, seen: Uint8Array): BodyPlan {
    let fault: string | undefined;
    this.beginTurn(thread, thread.stop);
    this.writes = thread.planWrites = new Map();
    this.seen = new DataView(seen.buffer, seen.byteOffset, seen.length);
    if (seen.length === 0) thread.stored.clear();
    this.plans++;
    this.isPlanning = true;
    try {
      thread.runBody();
    } catch (error) {
      fault = this.describe(error, thread.openTransaction);
    }
    this.isPlanning = false;
    this.restore();
    undo(thread.planWrites);
    this.seen = NOTHING_SEEN;
    if (fault === undefined) this.longestPlan = Math.max(this.longestPlan, this.sink.length);
    return fault === undefined ? this.sink.take() : { ...this.sink.take(), fault };
  }

  private restore(): void {
    if (this.forced) this.forced.place.values[this.forced.index] = this.forced.before;
    this.forced = undefined;
  }
}

function isTransaction({ stop }: LiveThread): boolean {
  return stop?.call === 'transaction' || stop?.call === 'elide';
}

function hasOnlyReads({ events }: Steps): boolean {
  for (let at = 0; at < events.length; at += STEP_WORDS)
    if (events[at] !== READ && events[at] !== WORK) return false;
  return true;
}
