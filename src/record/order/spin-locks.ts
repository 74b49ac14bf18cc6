import { COMMIT, LIMITS, LOCK, READ, UNLOCK, WORK, WRITE } from '../../trace/events.js';
import { TEST_AND_SET, WRITE_OVER_ZERO } from './ops.js';
import { begins } from './sections.js';
import type { Listener, RunEvent } from './tape.js';

const NOBODY = -1;
const MAX_WORDS = 2 ** 18;

/** A word that has so far been used as a lock is: set from zero, and cleared by the thread that set it. */
interface Word {
  readonly firstTaken: number;
  readonly firstHolder: number;
  readonly isAtomic: boolean;
  holder: number;
  isShared: boolean;
  isContended: boolean;
  isBroken: boolean;
}

function takes({ inUpdate, detail }: RunEvent): boolean {
  return inUpdate && (detail === TEST_AND_SET || detail === WRITE_OVER_ZERO);
}

/** Finds the locks that a program makes of a word, so that a replay may grant them in any order. */
export class SpinLocks implements Listener {
  private readonly words = new Map<number, Word>();
  /** Those that are held. */
  private held = 0;

  constructor(private readonly inTransaction: (thread: number) => boolean) {}

  step(event: RunEvent): void {
    const { op, thread, address } = event;
    if (op === READ && this.held > 0) {
      const word = this.words.get(address);
      if (word !== undefined && word.holder !== NOBODY && word.holder !== thread) word.isContended = true;
    }
    if (op !== WRITE || event.changesNothing) return;
    const word = this.words.size > 0 ? this.words.get(address) : undefined;
    if (word !== undefined) {
      if (!word.isBroken) this.write(word, event);
    } else if (takes(event) && !this.inTransaction(thread) && this.words.size < MAX_WORDS) {
      this.held++;
      this.words.set(address, {
        firstTaken: event.time,
        firstHolder: thread,
        isAtomic: event.detail === TEST_AND_SET,
        holder: thread,
        isShared: false,
        isContended: false,
        isBroken: false,
      });
    }
  }

  /** Passes events on, with a lock and an unlock in place of the accesses to each such word. */
  asLocks(next: Listener): Listener {
    // Without an atomic instruction, only a thread that found it taken shows that it is a lock.
    const locks = new Map(
      [...this.words].filter(
        ([, word]) => !word.isBroken && word.isShared && (word.isAtomic || word.isContended),
      ),
    );
    if (locks.size === 0) return next;
    const depth = new Int32Array(LIMITS.threads);
    const isTrying = new Uint8Array(LIMITS.threads);
    return {
      step(event: RunEvent): void {
        const { op, thread } = event;
        if (op === COMMIT) depth[thread]--;
        else if (begins(op)) depth[thread]++;
        const word = op <= WRITE && depth[thread] === 0 ? locks.get(event.address) : undefined;
        if (word === undefined || event.time < word.firstTaken - 1) {
          if (op !== WORK) isTrying[thread] = 0;
          return next.step(event);
        }
        // The gaps between tries are waiting.
        if (isTrying[thread]) event.gap = 0;
        event.op = op === READ || event.changesNothing ? WORK : takes(event) ? LOCK : UNLOCK;
        isTrying[thread] = Number(event.op === WORK);
        if (event.op !== WORK || event.gap > 0) next.step(event);
      },
    };
  }

  private write(word: Word, event: RunEvent): void {
    const { thread } = event;
    const wasHeld = word.holder !== NOBODY;
    const clears = event.detail === WRITE && (word.isAtomic || !event.inUpdate);
    word.isBroken =
      this.inTransaction(thread) || !(wasHeld ? word.holder === thread && clears : takes(event));
    word.holder = wasHeld || word.isBroken ? NOBODY : thread;
    word.isShared ||= thread !== word.firstHolder;
    this.held += Number(word.holder !== NOBODY) - Number(wasHeld);
  }
}
