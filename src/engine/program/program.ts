import type { MachineConfig } from '../../machine/config.js';
import type { Progress } from '../../support/progress.js';
import type { Trace } from '../../trace/events.js';
import { annotate } from './annotate.js';
import { Compiler } from './compiler.js';
import { compiledThreads } from './compiled-threads.js';
import type { Draft, Stretch } from './draft.js';
import { copyOf } from './first-pass.js';
import { hoist, type Hoisted } from './hoisting.js';
import { limitsFor, type ProgramLimits } from './limits.js';
import { LineTable } from './line-table.js';
import { OrderLinker } from './order-linker.js';
import { OrderTable } from './order-table.js';
import { Segment } from './segment.js';
import { type L1Shape, shapeOf } from './shape.js';
import { Workspace } from './workspace.js';

/** How a program is going to be used. */
export interface Use {
  readonly replays?: number;
  /** It must not take a second core. */
  readonly isAlone?: boolean;
  readonly progress?: Progress;
}

interface KeptThread {
  readonly segments: Segment[];
  readonly lineIds: Int32Array;
  /** Each is annotated when it is first asked for, while it is in the host's cache. */
  annotated: number;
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
  /** For each thread, by the barriers that come before them. */
  readonly stretches: (readonly (Stretch | undefined)[])[] = [];
  readonly limits: ProgramLimits;
  readonly space: Workspace;
  private readonly kept: KeptThread[] | undefined;

  constructor(
    readonly trace: Trace,
    readonly shape: L1Shape,
    use: Use = {},
    settings: Partial<ProgramLimits> = {},
    lines = new LineTable(shape.lineSize, trace.name),
  ) {
    const limits = (this.limits = { ...limitsFor(use.replays ?? 1), ...settings });
    this.lines = lines;
    this.space = new Workspace(shape.lineSize);
    let kept: KeptThread[] | undefined = [];
    let length = 0;
    // In the order of the threads, so that ids do not depend on who compiled which.
    for (const compiled of compiledThreads(trace, shape, limits, use)) {
      const lineIds = lines.merge(compiled.lines);
      const linker = new OrderLinker(this.order, this.stretches.length, lineIds);
      const segments = compiled.drafts.map((draft) => new Segment(draft.hot, draft.cold, linker.link(draft)));
      this.stretches.push(compiled.stretches);
      length += compiled.length;
      if (!compiled.hasEvents || length > limits.keptEvents) kept = undefined;
      kept?.push({ segments, lineIds, annotated: 0 });
    }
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
    const kept = this.kept?.[thread];
    if (kept === undefined) {
      const linker = new OrderLinker(this.order, thread);
      for (const draft of new Compiler(this, thread).drafts()) yield this.finish(draft, linker);
      return;
    }
    for (const [i, segment] of kept.segments.entries()) {
      if (i === kept.annotated) annotate(kept.segments[kept.annotated++], this.lines, kept.lineIds);
      yield segment;
    }
  }

  /** For a draft that has the program's own ids for its lines. */
  protected finish(draft: Draft, linker: OrderLinker): Segment {
    const own = copyOf(draft);
    return annotate(new Segment(own.hot, own.cold, linker.link(own)), this.lines);
  }
}

const programs = new WeakMap<Trace, Program>();

/** The trace's program. It is compiled anew only for another shape of L1, or to be kept for many replays. */
export function programOf(trace: Trace, machine: MachineConfig, use: Use = {}): Program {
  const shape = shapeOf(machine);
  const known = programs.get(trace);
  const fits = known?.shape.lineSize === shape.lineSize && known.shape.sets === shape.sets;
  const { replays = 1 } = use;
  if (fits && (known.isKept || replays === 1 || known.length > limitsFor(replays).keptEvents)) return known;
  programs.delete(trace);
  const program = new Program(trace, shape, use);
  programs.set(trace, program);
  return program;
}
