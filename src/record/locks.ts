import { findPlace, shown } from './handles.js';
import type { Place } from './place.js';
import { alike, mutex } from './types.js';

/** The lock that a workload means, which may lie in a scalar. */
export function lockPlace(call: string, handle: unknown): Place {
  let place = findPlace(handle);
  if (place?.layout.kind === 'struct' && !place.layout.name && alike(place.typeAt(0), mutex))
    place = findPlace(place.read(0));
  if (!place || !alike(place.layout, mutex))
    throw new Error(`t.${call} takes a lock, such as heap.struct('m', mutex), and ${shown(handle)} is none.`);
  if (place.isFreed) throw new Error(`${place.name} is used after it was freed.`);
  return place;
}

interface Hold {
  readonly lock: Place;
  readonly thread: number;
  readonly shared: boolean;
}

/** Who holds which lock while a workload runs. */
export class Locks {
  private readonly holds: Hold[] = [];

  /** A thread that keeps out one that wants the lock. */
  blockerOf(lock: Place, shared: boolean): number | undefined {
    return this.holds.find((hold) => hold.lock === lock && !(shared && hold.shared))?.thread;
  }

  heldBy(thread: number): Place[] {
    return this.holds.filter((hold) => hold.thread === thread).map(({ lock }) => lock);
  }

  take(lock: Place, thread: number, shared: boolean): void {
    this.holds.push({ lock, thread, shared });
  }

  release(lock: Place, thread: number): void {
    const at = this.holds.findIndex((hold) => hold.lock === lock && hold.thread === thread);
    if (at < 0) throw new Error(`it unlocks ${lock.name}, which it does not hold.`);
    this.holds.splice(at, 1);
  }
}
