// A thread that finds its condition true makes no call, so what it needed is worked out from what it read under the
// mutex. docs/guides/recording-c.md states the rules.
import type { Point } from '../records.js';
import { Units } from './units.js';
import type { Change, Visit } from './visits.js';

/** A word that is written under a condition's mutex. */
class Word {
  // Of the whole run.
  isCount = true;
  least = Infinity;
  most = -Infinity;
  readonly raisingLines = new Set<string>();
  readonly loweringLines = new Set<string>();
  /** Whether a thread that changed it so went on to signal or to sleep, and so whether another may wait for that. */
  isAnnounced = false;
  announcesRise = false;
  announcesFall = false;
  /** By line: the values at which a section slept after reading it. */
  readonly sleptAt = new Map<string, Set<number | undefined>>();

  // So far.
  value?: number;
  /** By thread: its last visit that had a part in the value. */
  makers = new Map<number, Visit>();
  /** How far the count is above its least, and below its most. */
  stock = new Units<Visit>(0);
  room = new Units<Visit>(0);

  /** Whether that line waits for a certain value, as for its turn, and not just for a count to leave its limit. */
  isExactAt(line: string): boolean {
    const values = this.sleptAt.get(line);
    if (!values) return false;
    const { raisingLines, loweringLines } = this;
    if (raisingLines.size === 0 || loweringLines.size === 0) return true;
    if (raisingLines.has(line) && loweringLines.has(line)) return true;
    const limit = raisingLines.has(line) ? this.most : this.least;
    for (const value of values) if (value !== undefined && value !== limit) return true;
    return false;
  }

  /** Returns the visits without which the change would take the count out of the range that it had. */
  count(visit: Visit, { before, after }: Change): Visit[] {
    if (before !== this.value || this.stock.count + this.room.count !== this.most - this.least)
      [this.stock, this.room] = [new Units(before - this.least), new Units(this.most - before)];
    if (after === before) return [];
    const [from, to] = after > before ? [this.room, this.stock] : [this.stock, this.room];
    to.give(visit, Math.abs(after - before));
    const givers = from.take(Math.abs(after - before));
    return (after > before ? this.announcesFall : this.announcesRise) ? givers : [];
  }
}

class Conditions {
  private readonly words = new Map<number, Word>();
  private readonly notifyingLines = new Set<string>();
  /** By thread: what it read before it slept, and found true unless it reads it again. */
  private readonly passed = new Map<number, Set<number>>();

  constructor(visits: readonly Visit[]) {
    for (const { notifies, line } of visits) if (notifies) this.notifyingLines.add(line);
    for (const visit of visits)
      for (const address of visit.writes.keys())
        if (!this.words.has(address)) this.words.set(address, new Word());
    for (const visit of visits) this.survey(visit);
    for (const word of this.words.values()) word.value = undefined;
  }

  /** What a visit must wait for, latest first. Visits come in order. */
  sourcesOf(visit: Visit): Point[] {
    const { start, reads, writes } = visit;
    const tested = new Set([...(this.passed.get(start.thread) ?? []), ...reads]);
    if (visit.sleeps) this.passed.set(start.thread, tested);
    else this.passed.delete(start.thread);
    if (visit.isPoll) return [];

    const copies = this.copiesOf(visit);
    const copied = [...copies.values()];
    const needed = visit.sleeps
      ? []
      : [...tested].flatMap((address) => (copied.includes(address) ? [] : this.neededFor(visit, address)));
    for (const [address, change] of writes) {
      const word = this.words.get(address) as Word;
      const givers = word.isCount && change ? word.count(visit, change) : [];
      if (reads.has(address)) needed.push(...givers);
      const original = copies.get(address);
      if (original !== undefined) word.makers = new Map(this.words.get(original)?.makers);
      else if (reads.has(address)) word.makers.set(start.thread, visit);
      else word.makers = new Map([[start.thread, visit]]);
      word.value = change?.after;
    }
    const sources = needed.map(({ end }) => end).filter(({ index }) => index < start.index);
    return [...sources, ...(visit.wokenBy ? [visit.wokenBy] : [])].sort((a, b) => b.index - a.index);
  }

  private announces({ line, sleeps }: Visit): boolean {
    return sleeps || this.notifyingLines.has(line);
  }

  private survey(visit: Visit): void {
    const announces = this.announces(visit);
    for (const [address, change] of visit.writes) {
      const word = this.words.get(address) as Word;
      word.isAnnounced ||= announces;
      word.isCount &&= change?.isSmall ?? false;
      word.value = change?.after;
      if (!change) continue;
      const { before, after } = change;
      word.least = Math.min(word.least, before, after);
      word.most = Math.max(word.most, before, after);
      if (after !== before) (after > before ? word.raisingLines : word.loweringLines).add(visit.line);
      word.announcesRise ||= announces && after > before;
      word.announcesFall ||= announces && after < before;
    }
    for (const address of visit.sleeps ? visit.reads : []) {
      const word = this.words.get(address);
      word?.sleptAt.set(
        visit.line,
        (word.sleptAt.get(visit.line) ?? new Set<number | undefined>()).add(word.value),
      );
    }
  }

  /** The visits that made a value which this one relies on. */
  private neededFor(visit: Visit, address: number): Visit[] {
    const word = this.words.get(address);
    const isTested = word?.sleptAt.has(visit.line);
    if (!word || !(word.isAnnounced || isTested)) return [];
    const makers = [...word.makers.values()];
    const change = visit.writes.get(address);
    if (word.isCount)
      return change && change.after !== change.before && !word.isExactAt(visit.line) ? [] : makers;
    return makers.filter((maker) => {
      if (maker.line !== visit.line) return isTested || this.announces(maker);
      // Those who add to one list need no order among themselves.
      return this.announces(maker) && (isTested || !visit.writes.has(address));
    });
  }

  /**
   * For each pointer that the visit moves along, as from an item's link to a queue's head: where it came from. Whoever
   * reads it there needs its maker, and this visit does not.
   */
  private copiesOf({ reads, writes }: Visit): Map<number, number> {
    const copies = new Map<number, number>();
    let holders: Map<number | undefined, number> | undefined;
    for (const [address, change] of writes) {
      if (
        !change ||
        change.isSmall ||
        change.after === 0 ||
        !reads.has(address) ||
        !this.words.get(address)?.isAnnounced
      )
        continue;
      holders ??= new Map(
        [...reads].flatMap((other) => {
          const word = this.words.get(other);
          return word && !writes.has(other) && word.sleptAt.size === 0 ? [[word.value, other] as const] : [];
        }),
      );
      const original = holders.get(change.after);
      if (original !== undefined) copies.set(address, original);
    }
    return copies;
  }
}

/** For each visit, the places that it must come after. */
export function* sourcesOf(visits: readonly Visit[]): Generator<[Visit, Point[]]> {
  const conditions = new Conditions(visits);
  for (const visit of visits) yield [visit, conditions.sourcesOf(visit)];
}
