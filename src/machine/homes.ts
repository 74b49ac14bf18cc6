/** A request's way to its line's home and back, in cycles, if it meets no other. */
export interface Trip {
  readonly core: number;
  readonly line: number;
  /** From its issue to the home, and from there to its last answer. */
  readonly toHome: number;
  readonly fromHome: number;
  /** Of one message between the core and the home. */
  readonly distance: number;
}

const FREE_AT = 0;
const READY_AT = 1;
const LAST = 2;
const WORDS = 3;

/**
 * The lines' directory entries in time. A request that changes who owns a line blocks its entry until the requester
 * has had its answer and said so, and others queue meanwhile.
 */
export class Homes {
  /** Told before a line's entry is used. It has no say in it. */
  watcher: { beforeUse(line: number): void } | undefined = undefined;
  /**
   * For each line: when its entry is free; the earliest that a later request could then reach the last requester;
   * and that core, plus one.
   */
  private readonly entries: Float64Array;

  constructor(
    lines: number,
    private readonly directoryLatency: number,
  ) {
    this.entries = new Float64Array(lines * WORDS);
  }

  /** Until then, the core that last asked for the line cannot lose it. */
  readyAt(line: number): number {
    this.watcher?.beforeUse(line);
    return this.entries[line * WORDS + READY_AT];
  }

  wasLast(core: number, line: number): boolean {
    return this.entries[line * WORDS + LAST] === core + 1;
  }

  /** When a request that reaches the home at `arrival` is taken up. */
  startOf(line: number, arrival: number): number {
    this.watcher?.beforeUse(line);
    return Math.max(arrival, this.entries[line * WORDS + FREE_AT]);
  }

  /** The entry is blocked for a core that has its answer at `answeredAt`, and is `distance` away. */
  block(core: number, line: number, answeredAt: number, distance: number): void {
    const { entries } = this;
    const at = line * WORDS;
    entries[at + FREE_AT] = answeredAt + distance;
    entries[at + READY_AT] = Math.max(
      entries[at + READY_AT],
      answeredAt + 2 * distance + this.directoryLatency,
    );
    entries[at + LAST] = core + 1;
  }

  /** Serves a blocking request that was issued at `issuedAt` and takes effect at `now`. Returns when it is answered. */
  serve({ core, line, toHome, fromHome, distance }: Trip, issuedAt: number, now: number): number {
    const answeredAt = Math.max(this.startOf(line, issuedAt + toHome) + fromHome, now + 1);
    this.block(core, line, answeredAt, distance);
    return answeredAt;
  }

  /** All that has happened to the line's entry happens that much later. */
  postpone(line: number, cycles: number): void {
    this.entries[line * WORDS + FREE_AT] += cycles;
    this.entries[line * WORDS + READY_AT] += cycles;
  }
}
