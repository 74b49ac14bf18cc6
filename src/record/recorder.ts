import { setImmediate } from 'node:timers/promises';
import { InputError } from '../support/errors.js';
import type { Progress } from '../support/progress.js';
import { Random } from '../support/random.js';
import { WRITE } from '../trace/events.js';
import type { AddressSpace } from './heap.js';
import { ALLOCATE, AWAITED_READ, FREE, writeOp } from './order/ops.js';
import type { Place } from './place.js';
import { probe } from './probe.js';
import { type Main, Runner } from './runner.js';
import { claimStep } from './step-claim.js';
import { RecordedThread } from './thread.js';

/** Each turn delays its thread by up to this many cycles of virtual time, so that seeds interleave differently. */
const JITTER = 16;
/** Steps between two visits to the event loop, for progress and signals. */
const BREATH = 65_536;

/** Runs a workload's threads one at a time, always the one that is furthest behind in virtual time. */
export class Recorder extends Runner {
  access(op: number, place: Place, index: number, size: number, before?: unknown, after?: unknown): void {
    claimStep();
    if (!this.current) return;
    let detail = op === WRITE ? writeOp(before, after) : op;
    if (this.condition) {
      if (op === WRITE)
        throw new Error(`the condition of t.until must only read, and writes ${place.nameAt(index)}.`);
      this.condition.read.push(place.nameAt(index));
      if (!this.condition.isRecorded) return;
      detail = AWAITED_READ;
    }
    this.emitAccess(this.current, detail, place, index, size);
  }

  allocated(place: Place): void {
    this.noteBlock(ALLOCATE, place);
  }

  freed(place: Place): void {
    this.noteBlock(FREE, place);
  }

  protected newThread(id: number, space: AddressSpace, numbers: Random): RecordedThread {
    return new RecordedThread(id, this, space, numbers);
  }

  protected async schedule(main: Main, progress?: Progress): Promise<void> {
    const jitter = new Random(this.plan.seed, 1);
    let ready = [...this.threads];
    let atBarrier: RecordedThread[] = [];
    const blocked = new Set<RecordedThread>();
    let nextBreath = BREATH;
    for (const thread of ready) thread.clock = jitter.below(JITTER);

    while (ready.length > 0) {
      const thread = ready.reduce((a, b) => (b.clock < a.clock ? b : a));
      if (this.obstacleOf(thread)) blocked.add(thread);
      else {
        await this.until(() => this.give(thread, main));
        this.current = undefined;
        thread.done = thread.turn ? Math.max(thread.done, probe.fraction) : 1;
        for (const waiter of blocked) {
          if (this.obstacleOf(waiter)) continue;
          blocked.delete(waiter);
          waiter.clock = Math.max(waiter.clock, thread.clock);
          ready.push(waiter);
        }
        thread.clock += 1 + jitter.below(JITTER);
      }
      if (!thread.turn || thread.turn.call === 'barrier' || blocked.has(thread)) {
        ready.splice(ready.indexOf(thread), 1);
        if (thread.turn?.call === 'barrier') atBarrier.push(thread);
      }
      if (ready.length === 0) {
        if (blocked.size > 0) this.blameDeadlock();
        [ready, atBarrier] = [atBarrier, []];
        const time = Math.max(thread.clock, ...ready.map(({ clock }) => clock));
        for (const waiter of ready) waiter.clock = time + jitter.below(JITTER);
      }
      if (this.steps >= nextBreath) {
        nextBreath = this.steps + BREATH;
        progress?.(this.threads.reduce((sum, { done }) => sum + done, 0) / this.threads.length);
        await setImmediate();
      }
      if (this.failure) throw this.failure.error;
    }
  }

  private obstacleOf(thread: RecordedThread): string | undefined {
    if (!thread.turn?.obstacle || this.failure) return undefined;
    this.current = thread;
    probe.site = thread.turn.site;
    try {
      return thread.turn.obstacle();
    } catch (error) {
      this.blame(error);
      return undefined;
    } finally {
      this.current = undefined;
    }
  }

  private blameDeadlock(): void {
    const lines = this.threads.flatMap((thread) => {
      if (!thread.turn) return [];
      const awaited = this.obstacleOf(thread) ?? 'the others at a barrier';
      return `  ${this.shownSite(thread.turn.site)}: thread ${thread.id} waits for ${awaited}`;
    });
    this.fail(new InputError([`${this.shownSite(0)}: the threads are deadlocked.`, ...lines].join('\n')));
  }

  /** It is no event, and takes no time. */
  private noteBlock(op: number, { address, layout }: Place): void {
    if (this.condition) throw new Error('the condition of t.until must only read, and allocates or frees.');
    if (!this.current || this.failure) return;
    const high = Math.floor(address / 2 ** 32);
    this.sink.add(this.current.id, op, address >>> 0, high, layout.size, 0, 0, 0);
  }

  private give(thread: RecordedThread, main: Main): void {
    const { turn } = thread;
    this.beginTurn(thread, turn);
    if (!turn) main(thread);
    else turn.resume?.(turn.action());
  }
}
