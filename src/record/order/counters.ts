import { LIMITS } from '../../trace/events.js';
import type { Moment } from './clocks.js';
import type { RunEvent } from './tape.js';

const RECENT = 4;
/** A thread that updates a barrier's count more often than on arriving and on leaving is counting something else. */
const UPDATES_AT_A_BARRIER = 2;

/** The addresses of each thread's last few writes. */
export class RecentWrites {
  private readonly addresses = new Float64Array(LIMITS.threads * RECENT);
  private readonly counts = new Uint8Array(LIMITS.threads);

  add({ thread, address }: RunEvent): void {
    this.addresses[thread * RECENT + (this.counts[thread]++ % RECENT)] = address;
  }

  of(thread: number): Float64Array {
    return this.addresses.subarray(thread * RECENT, (thread + 1) * RECENT);
  }
}

/** A write to a flag by a thread that has just updated a count: perhaps the last arrival at a barrier. */
export interface Opening extends Moment {
  readonly sectionStart: number;
  readonly site: number;
  readonly symbol: number;
  readonly count: number;
  readonly arrivals: readonly Moment[];
  /** Whether its thread has been made to wait for the arrivals. */
  isOrdered: boolean;
}

class Word {
  /** By thread: the time of its last update, and how many it has made since the last opening. */
  readonly updated = new Map<number, number>();
  readonly updates = new Map<number, number>();
  openings: Opening[] = [];

  get contributions(): Moment[] {
    return Array.from(this.updated, ([thread, time]) => ({ thread, time }));
  }
}

/** Follows all who update the words that threads wait on, and those that they write just before. */
export class Counters {
  private readonly words = new Map<number, Word>();
  private readonly recent = new RecentWrites();

  constructor(addresses: Iterable<number>) {
    for (const address of addresses) this.words.set(address, new Word());
  }

  write(event: RunEvent, isUpdate: boolean, sectionStart: number): void {
    if (this.words.size === 0) return;
    const { thread, time, address } = event;
    const word = this.words.get(address);
    if (word !== undefined) {
      word.openings = [];
      for (const count of this.recent.of(thread))
        if (count !== address || !isUpdate) this.open(word, count, event, sectionStart);
      if (isUpdate) {
        word.updated.set(thread, time);
        word.updates.set(thread, (word.updates.get(thread) ?? 0) + 1);
      }
    }
    this.recent.add(event);
  }

  /** Each thread's last update. */
  contributionsTo(address: number): Moment[] {
    return this.words.get(address)?.contributions ?? [];
  }

  /** The barriers that a waiting read leaves: its thread has just updated the same count as the flag's writer. */
  openingsFor({ thread, address }: RunEvent): Opening[] {
    return (this.words.get(address)?.openings ?? []).filter(
      ({ count, arrivals }) =>
        this.recent.of(thread).includes(count) && arrivals.some((arrival) => arrival.thread === thread),
    );
  }

  private open(flag: Word, count: number, event: RunEvent, sectionStart: number): void {
    const { thread, time, site, symbol } = event;
    const word = this.words.get(count);
    if (!word?.updated.has(thread) || flag.openings.some((opening) => opening.count === count)) return;
    for (const updates of word.updates.values()) if (updates > UPDATES_AT_A_BARRIER) return;
    word.updates.clear();
    const arrivals = word.contributions;
    flag.openings.push({ thread, time, sectionStart, site, symbol, count, arrivals, isOrdered: false });
  }
}
