import type { Progress } from '../../support/progress.js';
import type { Trace } from '../../trace/events.js';
import { Compiler } from './compiler.js';
import { LineTable } from './line-table.js';
import {
  ANY_ACCESS,
  HOT,
  NEW_BYTES,
  type Segment,
  SHARED_NEW_BYTES,
  SHARED_READ,
  SHARED_WRITE,
} from './segment.js';

export interface ProgramLimits {
  /** A trace with more events is not kept in memory, but read again for each replay. */
  readonly keptEvents: number;
  readonly segmentEvents: number;
}

const DEFAULT_LIMITS: ProgramLimits = { keptEvents: 6_000_000, segmentEvents: 16_384 };

/** A trace compiled for one line size. Any number of replays can share it. */
export class Program {
  readonly lines: LineTable;
  readonly numbers: Int32Array;
  /** Compiled events, of all threads. */
  readonly length: number;
  private readonly kept: Segment[][] | undefined;
  private readonly places = { table: new Int32Array(1024) };

  constructor(
    readonly trace: Trace,
    lineSize: number,
    progress?: Progress,
    private readonly limits = DEFAULT_LIMITS,
  ) {
    this.lines = new LineTable(lineSize, trace.name);
    let kept: Segment[][] | undefined = trace.counts.events <= limits.keptEvents ? [] : undefined;
    let length = 0;
    for (let thread = 0; thread < trace.counts.threads; thread++) {
      kept?.push([]);
      for (const segment of this.compile(thread)) {
        length += segment.length;
        // Wide accesses can make many events of few.
        if (length > 2 * limits.keptEvents) kept = undefined;
        kept?.[thread].push(segment);
        progress?.(Math.min(length / trace.counts.events, 1));
      }
    }
    for (const segment of kept?.flat() ?? []) this.markSharing(segment);
    this.kept = kept;
    this.length = length;
    this.numbers = this.lines.numbers();
  }

  *segments(thread: number): Generator<Segment, void, void> {
    if (this.kept) return yield* this.kept[thread];
    for (const segment of this.compile(thread)) yield this.markSharing(segment);
  }

  private compile(thread: number): Iterable<Segment> {
    const compiler = new Compiler(thread, this.lines, this.places, this.limits.segmentEvents);
    return compiler.segments(this.trace.batches(thread));
  }

  /** Sharing is known only once every thread has been read. */
  private markSharing(segment: Segment): Segment {
    const { hot } = segment;
    for (let at = 0; at < hot.length; at += HOT) {
      const marks = hot[at + 1];
      if ((marks & ANY_ACCESS) === 0 || !this.lines.isShared(hot[at] >> 1)) continue;
      hot[at + 1] |= (hot[at] & 1 ? SHARED_WRITE : SHARED_READ) | (marks & NEW_BYTES ? SHARED_NEW_BYTES : 0);
    }
    return segment;
  }
}

const programs = new WeakMap<Trace, Program>();

/** The trace's program, compiled once for as long as the line size stays the same. */
export function programOf(trace: Trace, lineSize: number, progress?: Progress): Program {
  let program = programs.get(trace);
  if (program?.lines.lineSize !== lineSize)
    programs.set(trace, (program = new Program(trace, lineSize, progress)));
  return program;
}
