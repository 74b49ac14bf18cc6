import { setsOf } from '../../machine/cache.js';
import type { MachineConfig } from '../../machine/config.js';
import type { Progress } from '../../support/progress.js';
import type { Trace } from '../../trace/events.js';
import { annotate } from './annotate.js';
import { Compiler, type SegmentLimits } from './compiler.js';
import { hoist, type Hoisted } from './hoisting.js';
import { LineTable } from './line-table.js';
import { OrderTable } from './order-table.js';
import type { Segment } from './segment.js';
import { Workspace } from './workspace.js';

export interface ProgramLimits extends SegmentLimits {
  /** A trace with more events is not kept in memory, but read again for each replay. */
  readonly keptEvents: number;
}

const DEFAULT_LIMITS: ProgramLimits = {
  keptEvents: 6_000_000,
  segmentEvents: 16_384,
  transactionEvents: 2 ** 24,
};

export interface L1Shape {
  readonly lineSize: number;
  readonly sets: number;
}

/** A trace compiled for one shape of L1. Any number of replays can share it. */
export class Program {
  readonly lines: LineTable;
  readonly order = new OrderTable();
  /** See `hoist`. */
  readonly hoisted: readonly (ReadonlyMap<number, readonly Hoisted[]> | undefined)[];
  readonly numbers: Int32Array;
  /** Compiled events, of all threads. */
  readonly length: number;
  private readonly kept: Segment[][] | undefined;
  readonly limits: ProgramLimits;
  readonly space: Workspace;

  constructor(
    readonly trace: Trace,
    readonly shape: L1Shape,
    progress?: Progress,
    settings: Partial<ProgramLimits> = {},
    lines = new LineTable(shape.lineSize, trace.name),
  ) {
    const limits = (this.limits = { ...DEFAULT_LIMITS, ...settings });
    this.lines = lines;
    this.space = new Workspace(shape.lineSize);
    let kept: Segment[][] | undefined = trace.counts.events <= limits.keptEvents ? [] : undefined;
    let length = 0;
    for (let thread = 0; thread < trace.counts.threads; thread++) {
      kept?.push([]);
      for (const segment of this.compile(thread)) {
        length += segment.length;
        // Wide accesses can make many events of few.
        if (length > 1.25 * limits.keptEvents) kept = undefined;
        kept?.[thread].push(segment);
        progress?.(Math.min(length / trace.counts.events, 1));
      }
    }
    for (const segment of kept?.flat() ?? []) annotate(segment, this.lines);
    this.order.isComplete = true;
    this.hoisted = hoist(this.order.enclosedWaits.splice(0));
    this.kept = kept;
    this.length = length;
    this.numbers = this.lines.numbers();
  }

  get isKept(): boolean {
    return this.kept !== undefined;
  }

  *segments(thread: number): Generator<Segment, void, void> {
    if (this.kept) return yield* this.kept[thread];
    for (const segment of this.compile(thread)) yield annotate(segment, this.lines);
  }

  private compile(thread: number): Iterable<Segment> {
    return new Compiler(this, thread).segments();
  }
}

const programs = new WeakMap<Trace, Program>();

export function shapeOf({ l1, lineSize }: MachineConfig): L1Shape {
  return { lineSize, sets: setsOf(l1, lineSize) };
}

/** The trace's program, compiled once for as long as the shape of L1 stays the same. */
export function programOf(trace: Trace, machine: MachineConfig, progress?: Progress): Program {
  const shape = shapeOf(machine);
  let program = programs.get(trace);
  if (program?.shape.lineSize !== shape.lineSize || program.shape.sets !== shape.sets) {
    programs.set(trace, (program = new Program(trace, shape, progress)));
  }
  return program;
}
