import { SIGNAL, WAIT, WORK, type TraceSink } from '../../trace/events.js';
import type { Edge } from './finder.js';
import { ALLOCATE } from './ops.js';
import { Sections } from './sections.js';
import type { Listener, RunEvent } from './tape.js';

/** The high half of these tokens. A recorder's own lie below 2 ** 62. */
const TOKEN_HIGH = 2 ** 30;

/** One signal, which stands for all the sources that its thread has passed since its last. */
interface Signal {
  readonly token: number;
  readonly site: number;
  readonly symbol: number;
}

/** Writes the events to the trace, with a signal and a wait for each edge. */
export class Weaver implements Listener {
  private readonly edges: readonly Edge[];
  private readonly sources: Int32Array;
  /** Each source's token, once it has been passed. */
  private readonly tokens = new Map<number, number>();
  private nextEdge = 0;
  private nextSource = 0;
  private tokenCount = 0;
  private readonly sections = new Sections();
  /** By thread. A source in a section is signalled after it, where the signal cannot hold up a lock. */
  private readonly due: (Signal | undefined)[];
  /** By thread and signaller, the last token waited for. */
  private readonly waited: number[][];

  constructor(
    private readonly sink: TraceSink,
    threads: number,
    edges: readonly Edge[],
  ) {
    this.edges = edges.toSorted((a, b) => a.before - b.before);
    this.sources = Int32Array.from(edges, ({ source }) => source.time).sort();
    this.due = Array.from({ length: threads }, () => undefined);
    this.waited = this.due.map(() => this.due.map(() => 0));
  }

  step(event: RunEvent): void {
    const { edges, sources } = this;
    const { thread, op, time, site, symbol } = event;
    while (this.nextEdge < edges.length && edges[this.nextEdge].before === time)
      this.wait(event, edges[this.nextEdge++]);
    const { low, high, size, gap } = event;
    if (op === WORK && event.detail !== WORK) this.sink.add(thread, WORK, 0, 0, 0, gap, 0, 0);
    else if (op < ALLOCATE) this.sink.add(thread, op, low >>> 0, high >>> 0, size, gap, site, symbol);
    this.sections.step(event);
    for (; this.nextSource < sources.length && sources[this.nextSource] === time; this.nextSource++)
      this.tokens.set(time, (this.due[thread] ??= { token: ++this.tokenCount, site, symbol }).token);
    if (this.due[thread] !== undefined && this.sections.start[thread] === 0) this.signal(thread);
  }

  private wait(event: RunEvent, { source, site, symbol }: Edge): void {
    const token = this.tokens.get(source.time) as number;
    const waited = this.waited[event.thread];
    if (token <= waited[source.thread]) return;
    waited[source.thread] = token;
    // The source's section is still open, and may itself wait for this thread.
    if (this.due[source.thread]?.token === token) this.signal(source.thread);
    this.sink.add(event.thread, WAIT, token, TOKEN_HIGH, 0, event.gap, site, symbol);
    event.gap = 0;
  }

  private signal(thread: number): void {
    const { token, site, symbol } = this.due[thread] as Signal;
    this.sink.add(thread, SIGNAL, token, TOKEN_HIGH, 0, 0, site, symbol);
    this.due[thread] = undefined;
  }
}
