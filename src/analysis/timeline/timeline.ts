import { Bucket, BUCKETS } from '../../engine/buckets.js';
import type { Simulation } from '../../engine/simulation.js';
import { type Activity, ActivityObserver, type Stretch } from './activity.js';
import type { Sharing } from '../blame/blame.js';
import { type Conflict, nameConflict, type Traced } from '../blame/conflicts.js';
import type { Names } from '../common/names.js';
import { type Part, WAITS } from '../common/parts.js';
import { type Awaited, keyOfPlace, nameAwaited, type Place } from '../measures/waits.js';

/** Spans, attempts and stalls together. An attempt comes to between four and ten. */
const TIMELINE_LIMIT = 1_000_000;

/** What a span can be. */
export const SPAN_PARTS: readonly Part[] = [...BUCKETS, ...WAITS];

/** A bucket's place among them. */
export function spanPartOf(bucket: Bucket): number {
  if (bucket < BUCKETS.length) return bucket;
  return SPAN_PARTS.indexOf(bucket === Bucket.lock ? 'locks' : 'signals');
}

/**
 * One thread's records in time order, in flat arrays. Each starts with `gap`, the cycles since the end of the
 * record before it, and `length`.
 */
export interface Lane {
  /** gap, length, an index of SPAN_PARTS. They leave no gaps. */
  readonly spans: number[];
  /** gap, length, transaction, retries, killer, conflict. Conflict is -1 for a commit and -2 for a fallback. */
  readonly attempts: number[];
  /** gap, length, holder, conflict. */
  readonly stalls: number[];
  /** gap, length, the thread that was waited for or -1, awaited. */
  readonly waits: number[];
}

export interface TimelineConflict extends Conflict {
  readonly sharing: Sharing;
}

export interface Timeline {
  /** Of the whole replay. */
  readonly cycles: number;
  readonly attempts: number;
  readonly aborts: number;
  /** The cycle at which recording had to stop, or null. Records that began before it are all there, and whole. */
  readonly stoppedAt: number | null;
  readonly lanes: Lane[];
  readonly transactions: string[];
  readonly conflicts: TimelineConflict[];
  readonly awaited: Awaited[];
}

export function timelineConflict(traced: Traced, names: Names): TimelineConflict {
  return { ...nameConflict(traced, names), sharing: traced.sharing };
}

class Track {
  readonly numbers: number[] = [];
  private end = 0;

  add({ from, to }: Stretch, ...fields: number[]): void {
    this.numbers.push(from - this.end, to - from, ...fields);
    this.end = to;
  }
}

function indexIn<K>(indexes: Map<K, number>, key: K): number {
  if (!indexes.has(key)) indexes.set(key, indexes.size);
  return indexes.get(key) as number;
}

class Tracks {
  lanes: Record<keyof Lane, Track>[] = [];
  readonly transactions = new Map<number, number>();
  readonly conflicts: Traced[] = [];
  readonly places: Place[] = [];
  attempts = 0;
  aborts = 0;
  until = Infinity;
  now = (): number => 0;
  private readonly placeIndexes = new Map<string, number>();
  private readonly conflictIndexes = new Map<string, number>();

  constructor(private room: number) {}

  readonly take = ({ thread, attempt, spans, stalls, waits }: Activity): void => {
    const lane = this.lanes[thread];
    if (attempt) this.attempts++;
    if (attempt?.abort) this.aborts++;
    if (attempt && this.admits(attempt)) {
      const { transaction, retries, fallback, abort } = attempt;
      const outcome = abort ? this.indexOf(abort.conflict) : fallback ? -2 : -1;
      lane.attempts.add(
        attempt,
        indexIn(this.transactions, transaction),
        retries,
        abort?.winner ?? 0,
        outcome,
      );
    }
    for (const span of spans) if (this.admits(span)) lane.spans.add(span, spanPartOf(span.bucket));
    for (const stall of stalls) {
      if (this.admits(stall)) lane.stalls.add(stall, stall.winner, this.indexOf(stall.conflict));
    }
    for (const wait of waits) {
      if (!this.admits(wait)) continue;
      const index = indexIn(this.placeIndexes, keyOfPlace(wait));
      this.places[index] ??= wait;
      lane.waits.add(wait, wait.blocker, index);
    }
  };

  private admits({ from }: Stretch): boolean {
    if (this.room-- === 0) this.until = this.now();
    return from < this.until;
  }

  private indexOf(t: Traced): number {
    const data = `${t.line} ${t.victimSymbol} ${t.killerSymbol} ${t.sharing}`;
    const code = `${t.victimTransaction} ${t.killerTransaction} ${t.victimSite} ${t.killerSite}`;
    const index = indexIn(this.conflictIndexes, `${data} ${code} ${t.cause} ${t.rootCause} ${t.lock?.id}`);
    this.conflicts[index] ??= t;
    return index;
  }
}

/** Records what each thread did when, up to about `limit` records. */
export class TimelineRecorder extends ActivityObserver {
  private readonly tracks: Tracks;

  constructor(limit = TIMELINE_LIMIT) {
    const tracks = new Tracks(limit);
    super(tracks.take);
    this.tracks = tracks;
  }

  override onStart(sim: Simulation): void {
    super.onStart(sim);
    this.tracks.now = () => sim.now;
    this.tracks.lanes = sim.cores.map(() => ({
      spans: new Track(),
      attempts: new Track(),
      stalls: new Track(),
      waits: new Track(),
    }));
  }

  result(names: Names): Timeline {
    this.finish();
    const { lanes, transactions, conflicts, places, attempts, aborts, until, now } = this.tracks;
    return {
      cycles: now(),
      attempts,
      aborts,
      stoppedAt: until < now() ? until : null,
      lanes: lanes.map((lane) => ({
        spans: lane.spans.numbers,
        attempts: lane.attempts.numbers,
        stalls: lane.stalls.numbers,
        waits: lane.waits.numbers,
      })),
      transactions: [...transactions.keys()].map((site) => names.transaction(site)),
      conflicts: conflicts.map((traced) => timelineConflict(traced, names)),
      awaited: places.map((place) => nameAwaited(place, names)),
    };
  }
}
