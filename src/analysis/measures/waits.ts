import type { Abort } from '../../engine/abort.js';
import type { Observer, Passage } from '../../engine/observer.js';
import type { Named } from '../../engine/program/order-table.js';
import { NONE } from '../../machine/cache.js';
import { takenLock } from '../blame/taken-lock.js';
import type { Names } from '../common/names.js';

/** What was waited for, and at which source line. */
export interface Awaited {
  readonly kind: 'lock' | 'signal';
  /** Of the lock or the token. */
  readonly address: string;
  readonly symbol: string | null;
  readonly site: string | null;
}

export interface WaitCosts {
  /** For a lock, they include fetching its word. */
  cycles: number;
  /** How often another thread had to be waited for. */
  waits: number;
  /** Of the attempts that elided the lock when it was taken here. */
  aborts: number;
  wastedCycles: number;
}

export type Wait = Awaited & WaitCosts;

export type Place = Pick<Passage, 'subject' | 'site'>;

const kindOf = (subject: Named): Awaited['kind'] => ('line' in subject ? 'lock' : 'signal');

export function keyOfPlace({ subject, site }: Place): string {
  return `${kindOf(subject)} ${subject.id} ${site}`;
}

export function nameAwaited({ subject, site }: Place, names: Names): Awaited {
  return { kind: kindOf(subject), ...names.lockOrToken(subject), site: names.site(site) };
}

/** Locks that are taken together are waited for at once. This counts each cycle for the first of them alone. */
export class WaitStarts {
  private readonly ends: number[] = [];

  of({ thread, from, to }: Passage): number {
    const start = Math.max(from, this.ends[thread] ?? 0);
    if (to > from) this.ends[thread] = to;
    return start;
  }
}

/** Puts every cycle of `waiting` down to a lock or a token, and a source line. */
export class WaitMeter implements Observer {
  private readonly tallies = new Map<string, { readonly place: Place; readonly costs: WaitCosts }>();
  private readonly starts = new WaitStarts();
  /** By thread: the aborts that it has caused, until it has its lock and so tells where. */
  private readonly kills: { readonly lock: Named; readonly wastedCycles: number }[][] = [];

  onAbort(abort: Abort): void {
    const lock = takenLock(abort);
    if (lock) (this.kills[abort.killer.actor.thread] ??= []).push({ lock, wastedCycles: abort.wastedCycles });
  }

  onPassage(passage: Passage): void {
    const { kind, thread, subject, site, to, blocker } = passage;
    if (kind !== 'lock' && kind !== 'wait') return;
    const key = keyOfPlace(passage);
    const tally = this.tallies.get(key) ?? {
      place: { subject, site },
      costs: { cycles: 0, waits: 0, aborts: 0, wastedCycles: 0 },
    };
    this.tallies.set(key, tally);
    const { costs } = tally;
    costs.cycles += to - this.starts.of(passage);
    if (blocker !== NONE) costs.waits++;
    if (kind !== 'lock' || !this.kills[thread]?.length) return;
    for (const { wastedCycles } of this.kills[thread].filter(({ lock }) => lock === subject)) {
      costs.aborts++;
      costs.wastedCycles += wastedCycles;
    }
    this.kills[thread] = this.kills[thread].filter(({ lock }) => lock !== subject);
  }

  rows(names: Names): Wait[] {
    return [...this.tallies.values()]
      .filter(({ costs }) => costs.cycles + costs.aborts > 0)
      .map(({ place, costs }) => ({ ...nameAwaited(place, names), ...costs }));
  }
}
