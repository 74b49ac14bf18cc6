import {
  BEGIN,
  COMMIT,
  ELIDE_SHARED,
  type EventBatch,
  LOCK,
  LOCK_SHARED,
  RELEASE,
  RESUME,
  spelledOp,
  SUSPEND,
  type Trace,
  UNLOCK,
  WORK,
} from '../../trace/events.js';
import { type LockKey, lockKeyOf, lockSectionsOf } from './lock-sections.js';

/** A section or a transaction that has begun. */
interface Open {
  readonly key: LockKey;
  readonly address: readonly [low: number, high: number];
  readonly wasBegin: boolean;
  readonly isBegin: boolean;
}

/** Rewrites one thread. What lies inside a transaction stays as it is, since it speculates however it is spelled. */
class Rewriter {
  private readonly open: Open[] = [];
  private place = 0;

  constructor(
    private readonly elided: ReadonlySet<LockKey>,
    private readonly unfit: ReadonlySet<number>,
  ) {}

  rewrite(batch: EventBatch): EventBatch {
    const out = { ...batch, op: batch.op.slice(), size: batch.size.slice(), address: batch.address.slice() };
    for (let event = 0; event < batch.length; event++, this.place++) {
      const op = batch.op[event];
      if (op === BEGIN || op === LOCK || op === LOCK_SHARED) this.begin(out, event);
      else if (op === COMMIT || op === UNLOCK) this.end(out, event);
      else if (op === RELEASE || op === SUSPEND || op === RESUME) {
        // These mean nothing once their transaction has become a lock section.
        if (!this.open.some(({ wasBegin, isBegin }) => wasBegin && isBegin)) out.op[event] = WORK;
      }
    }
    return out;
  }

  private begin(batch: EventBatch, event: number): void {
    const op = spelledOp(batch, event);
    const key = lockKeyOf(batch, event);
    const wasBegin = batch.op[event] === BEGIN;
    const stays = op === BEGIN || this.open.some(({ isBegin }) => isBegin);
    const isBegin = stays ? wasBegin : this.elided.has(key) && !this.unfit.has(this.place);
    this.open.push({
      key,
      address: [batch.address[2 * event], batch.address[2 * event + 1]],
      wasBegin,
      isBegin,
    });
    if (isBegin === wasBegin) return;
    const shared = op === LOCK_SHARED || op === ELIDE_SHARED;
    batch.op[event] = isBegin ? BEGIN : shared ? LOCK_SHARED : LOCK;
    batch.size[event] = !isBegin ? 0 : shared ? 2 : 1;
  }

  private end(batch: EventBatch, event: number): void {
    const isCommit = batch.op[event] === COMMIT;
    const lock = lockKeyOf(batch, event);
    const at = this.open.findLastIndex(({ wasBegin, key }) =>
      isCommit ? wasBegin : !wasBegin && key === lock,
    );
    const [{ isBegin, address }] = this.open.splice(at, 1);
    batch.op[event] = isBegin ? COMMIT : UNLOCK;
    batch.address.set(isBegin ? [0, 0] : address, 2 * event);
  }
}

/**
 * The trace with these locks elided wherever a section can be a transaction, and all others taken, whichever way it
 * was recorded. Its counts stay those of the recording, and its transactions have no recorded order.
 */
export function elidedTrace(trace: Trace, addresses: readonly string[]): Trace {
  const { locks, unfit } = lockSectionsOf(trace);
  const wanted = new Set(addresses);
  const elided = new Set([...locks].flatMap(([key, { address }]) => (wanted.has(address) ? key : [])));
  const { name, counts, sites, symbols } = trace;
  return {
    ...{ name, counts, sites, symbols },
    digest: `${trace.digest} elide ${addresses.join(' ')}`,
    *batches(thread) {
      const rewriter = new Rewriter(elided, unfit[thread]);
      for (const batch of trace.batches(thread)) yield rewriter.rewrite(batch);
    },
  };
}
