import type { Homes } from '../../machine/homes.js';
import type { Clock } from '../clock.js';
import { cpuOf } from '../cpu.js';
import type { Refusal } from '../stalls.js';

/** The one whose next try is issued first, and whether another's is issued in the same cycle. */
function earliestOf(refusals: readonly Refusal[], clock: Clock): [place: number, isTied: boolean] {
  let first = 0;
  let isTied = false;
  for (let i = 1; i < refusals.length; i++) {
    const [rival, best] = [refusals[i], refusals[first]];
    if (rival.retryAt === best.retryAt) isTied = true;
    if (rival.retryAt <= best.retryAt && issueStampOf(rival, clock) < issueStampOf(best, clock)) first = i;
  }
  return [first, isTied];
}

export function issueStampOf({ core, retryAt }: Refusal, clock: Clock): number {
  return clock.stampOf(cpuOf(core), retryAt);
}

/**
 * Works out the tries that some cores, alone on their line, would have made by now, as `LineQueues` would have
 * let them. Moves each `retryAt` on, and returns how many each has made.
 */
export function skipTries(refusals: readonly Refusal[], homes: Homes, clock: Clock): number[] {
  const { line } = refusals[0];
  const tries = refusals.map(() => 0);
  for (;;) {
    const before = refusals.map(({ retryAt }) => retryAt);
    const round = refusals.map(() => 0);
    const readyBefore = homes.readyAt(line);
    const lastBefore = refusals.find(({ core }) => homes.wasLast(core.id, line));
    let mayRepeat = true;
    let latest = 0;
    for (let step = 0; step < refusals.length; step++) {
      const [place, isTied] = earliestOf(refusals, clock);
      const refusal = refusals[place];
      const { core, retryAt, trip, retryDelay } = refusal;
      latest = homes.wasLast(core.id, line) ? retryAt : Math.max(retryAt, homes.readyAt(line));
      if (!clock.hasPassed(latest, cpuOf(core))) return tries;
      refusal.retryAt = homes.serve(trip, retryAt, latest) + retryDelay;
      tries[place]++;
      round[place]++;
      // The order within a cycle differs from one to the next.
      mayRepeat &&= !isTied;
    }
    const period = homes.readyAt(line) - readyBefore;
    mayRepeat &&= lastBefore !== undefined && homes.wasLast(lastBefore.core.id, line);
    if (!mayRepeat || refusals.some(({ retryAt }, i) => retryAt - before[i] !== period)) continue;
    // The round has left all as it found them, only later, and so will the next ones.
    const rounds = Math.max(0, Math.floor((clock.now - 1 - latest) / period));
    homes.postpone(line, rounds * period);
    refusals.forEach((refusal, i) => {
      refusal.retryAt += rounds * period;
      tries[i] += rounds * round[i];
    });
  }
}
