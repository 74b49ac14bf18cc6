import type { Abort } from '../../engine/abort.js';
import type { Core } from '../../engine/core.js';
import type { Observer } from '../../engine/observer.js';
import type { Named } from '../../engine/program/order-table.js';
import { LOCK_SHARED, SIGNAL, UNLOCK, WAIT } from '../../trace/events.js';
import { type Actor, type OrderViolation, PLAIN } from './verdict.js';

interface Use {
  readonly actor: Actor;
  readonly shared: boolean;
}

/** What binds an attempt only if it commits. */
interface Pending {
  readonly signals: Set<Named>;
  readonly elided: Set<Named>;
  violation?: OrderViolation;
}

function actorOf({ id, active, transaction, commits }: Core): Actor {
  return { thread: id, site: active ? transaction : PLAIN, transaction: commits };
}

function excludes(a: Use, b: Use): boolean {
  return a.actor.thread !== b.actor.thread && !(a.shared && b.shared);
}

function overlap(first: Use, second: Use, subject: Named): OrderViolation {
  return { kind: 'broken-lock', actors: [first.actor, second.actor], subject };
}

/**
 * Decides whether a replay kept its waits and locks. It sees only the events that threads get past, and nothing of
 * the engine's claims, queues or moved waits.
 */
export class OrderChecker implements Observer {
  /** The engine starts it only for a trace that has waits or locks. */
  hasStarted = false;
  /** The first one found. */
  violation: OrderViolation | undefined = undefined;
  private readonly signalled = new Set<Named>();
  private readonly holders = new Map<Named, Use[]>();
  /** Speculative attempts, from their `lock` event to their end, since their writes may show only then. */
  private readonly eliders = new Map<Named, Use[]>();
  private readonly pending = new Map<number, Pending>();

  onStart(): void {
    this.hasStarted = true;
  }

  onOrdering(core: Core, op: number, subject: Named): void {
    if (op === SIGNAL) (core.active ? this.pendingOf(core.id).signals : this.signalled).add(subject);
    else if (op === WAIT) this.wait(core, subject);
    else if (op === UNLOCK) this.unlock(core, subject);
    else this.lock(core, subject, op === LOCK_SHARED);
  }

  onCommit({ id }: Core): void {
    const pending = this.end(id);
    this.violation ??= pending?.violation;
    for (const token of pending?.signals ?? []) this.signalled.add(token);
  }

  onAbort({ victim }: Abort): void {
    this.end(victim.actor.thread);
  }

  private wait(core: Core, token: Named): void {
    if (this.signalled.has(token) || this.pending.get(core.id)?.signals.has(token)) return;
    this.blame(core, { kind: 'early-wait', actors: [actorOf(core)], subject: token });
  }

  private lock(core: Core, lock: Named, shared: boolean): void {
    const use = { actor: actorOf(core), shared };
    const holders = this.holders.get(lock) ?? [];
    const eliders = this.eliders.get(lock) ?? [];
    const holder = holders.find((each) => excludes(each, use));
    if (holder) this.blame(core, overlap(holder, use, lock));
    if (core.active && !core.irrevocable) {
      this.pendingOf(core.id).elided.add(lock);
      if (!eliders.some((each) => each.actor.thread === core.id && each.shared === shared))
        this.eliders.set(lock, [...eliders, use]);
      return;
    }
    for (const elider of eliders)
      if (excludes(elider, use)) this.pendingOf(elider.actor.thread).violation ??= overlap(elider, use, lock);
    this.holders.set(lock, [...holders, use]);
  }

  private unlock(core: Core, lock: Named): void {
    if (core.active && !core.irrevocable) return;
    const holders = this.holders.get(lock) ?? [];
    const place = holders.findLastIndex(({ actor }) => actor.thread === core.id);
    if (place >= 0) holders.splice(place, 1);
  }

  /** A thread that ends gives up what it still holds. */
  onThreadEnd({ id }: Core): void {
    for (const lock of this.holders.keys()) drop(this.holders, lock, id);
  }

  private blame(core: Core, violation: OrderViolation): void {
    if (core.active && !core.irrevocable) this.pendingOf(core.id).violation ??= violation;
    else this.violation ??= violation;
  }

  private pendingOf(thread: number): Pending {
    const pending = this.pending.get(thread) ?? { signals: new Set(), elided: new Set() };
    this.pending.set(thread, pending);
    return pending;
  }

  private end(thread: number): Pending | undefined {
    const pending = this.pending.get(thread);
    this.pending.delete(thread);
    for (const lock of pending?.elided ?? []) drop(this.eliders, lock, thread);
    return pending;
  }
}

function drop(uses: Map<Named, Use[]>, lock: Named, thread: number): void {
  uses.set(lock, uses.get(lock)?.filter(({ actor }) => actor.thread !== thread) ?? []);
}
