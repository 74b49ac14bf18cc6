import { TraceBuilder } from './builder.js';
import { Digest } from './digest.js';
import type { EventBatch, Trace } from './events.js';

/** Builds a trace that lives in memory alone. */
export class MemoryTrace extends TraceBuilder {
  private readonly kept: EventBatch[][] = [];
  private finished?: Trace;

  constructor(private readonly name: string) {
    super();
  }

  finish(): Trace {
    return (this.finished ??= this.build());
  }

  protected keep(thread: number, batch: EventBatch): void {
    (this.kept[thread] ??= []).push(batch);
  }

  private build(): Trace {
    const counts = this.close();
    const digest = new Digest();
    this.kept.forEach((batches, thread) => batches.forEach((batch) => digest.add(thread, batch)));
    const sites = this.sites.list;
    const symbols = this.symbols.list;
    return {
      name: this.name,
      digest: digest.finish(counts.threads, sites, symbols),
      counts,
      sites,
      symbols,
      batches: (thread) => this.kept[thread] ?? [],
    };
  }
}
