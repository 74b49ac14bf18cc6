import { TraceBuilder } from './builder.js';
import { Digest } from './digest.js';
import type { EventBatch, Trace } from './events.js';

/** Puts a batch somewhere, and gives the way to get it back. */
export type Shelf = (batch: EventBatch) => () => EventBatch;

/** Builds a trace that has no folder, and lasts as long as the process. */
export class MemoryTrace extends TraceBuilder {
  private readonly kept: (() => EventBatch)[][] = [];
  private readonly digest = new Digest();
  private finished?: Trace;

  constructor(
    private readonly name: string,
    private readonly shelve: Shelf = (batch) => () => batch,
  ) {
    super();
  }

  finish(): Trace {
    return (this.finished ??= this.build());
  }

  protected keep(thread: number, batch: EventBatch): void {
    this.digest.add(thread, batch);
    (this.kept[thread] ??= []).push(this.shelve(batch));
  }

  private build(): Trace {
    const counts = this.close();
    const { kept } = this;
    const sites = this.sites.list;
    const symbols = this.symbols.list;
    return {
      name: this.name,
      digest: this.digest.finish(counts.threads, sites, symbols),
      counts,
      sites,
      symbols,
      warnings: this.warnings,
      batches: (thread) => ({
        *[Symbol.iterator]() {
          for (const fetch of kept[thread] ?? []) yield fetch();
        },
      }),
    };
  }
}
