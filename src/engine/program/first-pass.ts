// The first reading of a trace. Each thread is compiled alone, so any core can take any thread.
import { Compiler } from './compiler.js';
import type { Draft, Stretch } from './draft.js';
import type { Source } from './exemptions.js';
import type { ProgramLimits } from './limits.js';
import { type LineList, LineTable } from './line-table.js';
import { HOT } from './segment.js';
import type { L1Shape } from './shape.js';
import { Workspace } from './workspace.js';

/** Plain data, for a message or a file. */
export interface CompiledThread {
  readonly lines: LineList;
  readonly stretches: readonly Stretch[];
  readonly length: number;
  readonly drafts: readonly Draft[];
  /** If not, its drafts have only their steps. */
  readonly hasEvents: boolean;
}

export const withoutEvents = ({ steps }: Draft): Draft => ({
  hot: new Int32Array(0),
  cold: new Int32Array(0),
  steps,
});

/** A copy that outlasts the workspace. */
export const copyOf = ({ hot, cold, steps }: Draft): Draft => ({
  hot: hot.slice(),
  cold: cold.slice(),
  steps,
});

export class FirstPass {
  private readonly space: Workspace;
  /** For events yet to be kept. Wide accesses can make many of few, so it may run out on the way. */
  private room: number;

  constructor(
    private readonly trace: Source,
    private readonly shape: L1Shape,
    private readonly limits: ProgramLimits,
  ) {
    this.space = new Workspace(shape.lineSize);
    this.room = trace.counts.events <= limits.keptEvents ? limits.keptEvents : 0;
  }

  /** `onDraft` hears of the events of each. */
  compile(thread: number, onDraft?: (events: number) => void): CompiledThread {
    const { trace, shape, limits, space } = this;
    const lines = new LineTable(shape.lineSize, trace.name);
    const compiler = new Compiler({ trace, shape, limits, space, lines }, thread);
    const drafts: Draft[] = [];
    let length = 0;
    for (const draft of compiler.drafts()) {
      const events = draft.hot.length / HOT;
      length += events;
      this.room -= events;
      if (this.room >= 0) drafts.push(copyOf(draft));
      else if (draft.steps.length > 0) drafts.push(withoutEvents(draft));
      onDraft?.(events);
    }
    const hasEvents = this.room >= 0;
    const { stretches } = compiler;
    return {
      lines: lines.list(),
      stretches,
      length,
      hasEvents,
      drafts: hasEvents ? drafts : drafts.map(withoutEvents),
    };
  }
}
