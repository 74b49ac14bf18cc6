import { doubled, newBatch } from '../../trace/batch.js';
import { BEGIN, ELIDE, type EventBatch } from '../../trace/events.js';
import { type Guest, type Plan, type Reply, type Request, STEP_WORDS } from '../../trace/guest.js';
import { Compiler } from '../program/compiler.js';
import { OrderLinker } from '../program/order-linker.js';
import { Program } from '../program/program.js';
import { ANY_ACCESS, type Segment } from '../program/segment.js';
import { LiveLines } from './lines.js';

/** A stretch or a plan, ready to execute. */
export interface Part {
  readonly steps: Plan;
  readonly segment: Segment;
  /** For each access of the segment, its place in the values. */
  readonly places: number[];
  /** The publications that the guest had been told of. */
  readonly asOf: number;
}

/** A thread's place for a segment, which a new plan takes over. */
export interface Slot {
  part: Part;
}

const NO_STEPS = { events: new Uint32Array(0), values: new Uint8Array(0), before: new Uint8Array(0) };

/** A program whose events come from a guest, as one run needs them. */
export class LiveProgram extends Program {
  /** The recording's, as an estimate. */
  override readonly length: number;
  readonly empty: Part;
  /** What the guest said at the end. */
  ending: Reply = {};
  totals = { cycles: 0, aborts: 0 };
  private readonly sites: string[];
  private readonly symbols: string[];
  /** For each thread, what each reader of its segments has yet to read. */
  private readonly unread: Slot[][][] = [];
  private batch = newBatch(1024);

  /** The program's output is passed on if it is `shown`. */
  constructor(
    recorded: Program,
    private readonly guest: Guest,
    readonly shown: boolean,
  ) {
    const names = { sites: [...recorded.trace.sites], symbols: [''] };
    const trace = { ...recorded.trace, ...names, batches: (): EventBatch[] => [] };
    super(trace, recorded.shape, undefined, { segmentEvents: Infinity }, new LiveLines(recorded));
    this.sites = names.sites;
    this.symbols = names.symbols;
    this.length = recorded.length;
    this.empty = this.partOf(NO_STEPS, 0, 0);
  }

  ask(request: Request): Reply {
    const reply = this.guest.ask(request);
    for (const name of reply.sites ?? []) this.sites.push(name);
    for (const name of reply.symbols ?? []) this.symbols.push(name);
    return reply;
  }

  partOf(steps: Plan, thread: number, asOf: number): Part {
    const draft = new Compiler(this, thread).draftOf(this.batchOf(steps.events));
    const segment = this.finish(draft, new OrderLinker(this.order, thread));
    const places: number[] = [];
    for (let event = 0, place = 0; event < segment.length; event++) {
      places.push(place);
      if ((segment.marksOf(event) & ANY_ACCESS) !== 0) place += segment.sizeOf(event);
    }
    return { steps, segment, places, asOf };
  }

  /** Gives a thread its next segment. A thread that finds none has ended. */
  append(thread: number, slot: Slot): void {
    for (const slots of this.unread[thread]) slots.push(slot);
  }

  override segments(thread: number): Generator<Segment, void, void> {
    const slots = [{ part: this.empty }];
    (this.unread[thread] ??= []).push(slots);
    return (function* () {
      for (let slot; (slot = slots.shift());) yield slot.part.segment;
    })();
  }

  private batchOf(events: Uint32Array): EventBatch {
    const length = events.length / STEP_WORDS;
    while (this.batch.length < length) this.batch = doubled(this.batch);
    const { op, address, size, gap, site, symbol, order } = this.batch;
    for (let i = 0, at = 0; i < length; i++, at += STEP_WORDS) {
      const elides = events[at] >= ELIDE;
      op[i] = elides ? BEGIN : events[at];
      address[2 * i] = events[at + 1];
      address[2 * i + 1] = events[at + 2];
      size[i] = elides ? events[at] - ELIDE + 1 : events[at + 3];
      gap[i] = events[at + 4];
      site[i] = events[at + 5];
      symbol[i] = events[at + 6];
    }
    return { length, op, address, size, gap, site, symbol, order };
  }
}
