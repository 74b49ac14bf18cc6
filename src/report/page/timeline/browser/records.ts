/// <reference lib="dom" />
import type { Lane, Timeline } from '../../../../analysis/timeline/timeline.js';

export const SPAN = { bucket: 2 } as const;
export const ATTEMPT = { transaction: 2, retries: 3, killer: 4, conflict: 5 } as const;
export const STALL = { holder: 2, conflict: 3 } as const;
export const WAIT = { blocker: 2, awaited: 3 } as const;
export const FALLBACK = -2;

/** One of a lane's arrays, with its times made absolute so that they can be searched. */
export class Records {
  readonly count: number;
  readonly from: Float64Array;
  readonly to: Float64Array;

  constructor(
    private readonly numbers: readonly number[],
    private readonly stride: number,
  ) {
    this.count = numbers.length / stride;
    this.from = new Float64Array(this.count);
    this.to = new Float64Array(this.count);
    for (let i = 0, time = 0; i < this.count; i++) {
      this.from[i] = time += numbers[i * stride];
      this.to[i] = time += numbers[i * stride + 1];
    }
  }

  field(index: number, field: number): number {
    return this.numbers[index * this.stride + field];
  }

  /** The first that ends after `time`, or `count`. */
  after(time: number): number {
    let [low, high] = [0, this.count];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.to[middle] > time) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** The one that holds `time`, or -1. */
  at(time: number): number {
    const index = this.after(time);
    return index < this.count && this.from[index] <= time ? index : -1;
  }
}

export type Thread = Record<keyof Lane, Records>;

export interface Replay extends Omit<Timeline, 'lanes'> {
  readonly threads: Thread[];
}

/** The cycles on show. */
export interface Range {
  readonly from: number;
  readonly to: number;
}

export interface Place {
  readonly thread: number;
  readonly time: number;
  /** The attempt that is meant, or -1. */
  readonly attempt: number;
}

export interface BucketStyle {
  readonly label: string;
  readonly colour: string;
}

/** From a timeline as JSON, deflated, in base 64. */
export async function unpack(packed: string): Promise<Replay> {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('deflate'));
  const { lanes, ...rest } = (await new Response(stream).json()) as Timeline;
  const threads = lanes.map((lane) => ({
    spans: new Records(lane.spans, 3),
    attempts: new Records(lane.attempts, 6),
    stalls: new Records(lane.stalls, 4),
    waits: new Records(lane.waits, 4),
  }));
  return { ...rest, threads };
}

export function isAbort(attempts: Records, index: number): boolean {
  return attempts.field(index, ATTEMPT.conflict) >= 0;
}

/** The abort that follows a place, by time and then by thread. */
export function nextAbort({ threads, stoppedAt }: Replay, last: Omit<Place, 'attempt'>): Place | undefined {
  let best: Place | undefined;
  threads.forEach(({ attempts }, thread) => {
    let attempt = attempts.after(thread > last.thread ? last.time - 0.5 : last.time);
    while (attempt < attempts.count && !isAbort(attempts, attempt)) attempt++;
    const time = attempts.to[attempt];
    if (time < (best?.time ?? stoppedAt ?? Infinity)) best = { thread, time, attempt };
  });
  return best;
}

export function count(value: number): string {
  return Math.round(value).toLocaleString('en-US');
}

export function counted(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? '' : 's'}`;
}
