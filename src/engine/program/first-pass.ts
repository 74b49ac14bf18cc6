// The first reading of a trace. Each thread is compiled alone, so any core can take any thread.
import { createHash } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { FileCache } from '../../support/file-cache.js';
import { modelVersion } from '../../support/model-version.js';
import { folderOf } from '../../trace/stored.js';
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

/** A shorter trace is read again sooner than its files in a cache. */
const EVENTS_WORTH_CACHING = 500_000;

export class FirstPass {
  private readonly space: Workspace;
  /** For events yet to be kept. Wide accesses can make many of few, so it may run out on the way. */
  private room: number;
  /** Only for a trace that is not kept. Events would take longer to write and read than to compile. */
  private readonly cache: { readonly files: FileCache; readonly key: string } | undefined;

  constructor(
    private readonly trace: Source,
    private readonly shape: L1Shape,
    private readonly limits: ProgramLimits,
  ) {
    this.space = new Workspace(shape.lineSize);
    const { events } = trace.counts;
    this.room = events <= limits.keptEvents ? limits.keptEvents : 0;
    const isCached = this.room === 0 && events >= EVENTS_WORTH_CACHING && folderOf(trace) !== undefined;
    const files = isCached ? FileCache.open() : undefined;
    this.cache = files && { files, key: this.keyOfPass() };
  }

  /** `onDraft` hears how many events each step has dealt with. */
  threadOf(thread: number, onDraft?: (events: number) => void): CompiledThread {
    const { cache } = this;
    const key = `${cache?.key}-${thread}`;
    const known = cache?.files.read(key) as CompiledThread | undefined;
    if (known) onDraft?.(known.length);
    const compiled = known ?? this.compile(thread, onDraft);
    if (!known) cache?.files.write(key, compiled);
    return compiled;
  }

  /** The trace's content, the compiler's code, and all else that decides the result. */
  private keyOfPass(): string {
    const { trace, shape, limits } = this;
    const code = modelVersion(fileURLToPath(new URL('.', import.meta.url)));
    const inputs = [trace.digest, code, shape.lineSize, limits.segmentEvents, limits.transactionEvents];
    return createHash('sha256').update(JSON.stringify(inputs)).digest('hex').slice(0, 32);
  }

  private compile(thread: number, onDraft?: (events: number) => void): CompiledThread {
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
