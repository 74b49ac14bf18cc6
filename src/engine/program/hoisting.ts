// A thread that waits while it holds a lock keeps the signaller out for ever, if the replay has granted that lock in
// another order than the recorded run did. So such a wait is made before the lock is taken, where that is safe.
import type { Awaited, EnclosedWait, Section } from './order-table.js';

/** A wait that is made before a lock. */
export interface Hoisted extends Awaited {
  /** The signal may have come while the lock was held, so the section may start later than it could. */
  readonly mayDelay: boolean;
}

/** Another thread gives the signal under the same lock, so in every run that ends it comes before the section. */
function isGuarded({ thread, awaited: { token } }: EnclosedWait, { use }: Section): boolean {
  return (
    token.signaller !== thread &&
    token.guards.some(({ lock, shared }) => lock === use.lock && !(shared && use.shared))
  );
}

/** The lock can keep another thread out, and no signal or barrier that the signaller may need lies in between. */
function isMovable({ use: { lock }, isFenced }: Section): boolean {
  return lock.hasManyUsers && lock.excludes && !isFenced;
}

/** For each thread, by the count of its earlier `lock` events: the waits that come before that one. */
export function hoist(waits: readonly EnclosedWait[]): Map<number, Hoisted[]>[] {
  const hoisted: Map<number, Hoisted[]>[] = [];
  for (const wait of waits) {
    const section = wait.sections.find((each) => isGuarded(wait, each) || isMovable(each));
    if (section === undefined) continue;
    const places = (hoisted[wait.thread] ??= new Map<number, Hoisted[]>());
    const list = places.get(section.place) ?? [];
    list.push({ ...wait.awaited, mayDelay: !isGuarded(wait, section) });
    places.set(section.place, list);
  }
  return hoisted;
}
