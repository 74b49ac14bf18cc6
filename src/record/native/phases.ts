import { BARRIER, BEGIN, COMMIT, LIMITS, type TraceSink } from '../../trace/events.js';
import { ALLOCATE, FREE } from '../order/ops.js';
import { begins } from '../order/sections.js';

type Event = Parameters<TraceSink['add']>;

/** How many instructions a thread may run after a join before the barrier that stands for the join is placed. */
const JOIN_SLACK = 2000;

/**
 * Places the barriers that hold all threads. A thread gets the barriers that it missed with its next event, so one
 * that starts late waits for them all.
 * Earlier versions of the runtime have barriers for joins too: what follows one is held back, so that a loop of joins
 * needs one barrier.
 */
export class Phases {
  private phase = 0;
  private isEmpty = true;
  private readonly reached = new Array<number>(LIMITS.threads).fill(0);
  private readonly joining = new Map<number, { events: Event[]; instructions: number }>();
  private depth = 0;
  private open: Event[] = [];

  /** With `salvage`, a transaction is passed on only once it commits. */
  constructor(
    private readonly sink: TraceSink,
    private readonly salvage: boolean,
  ) {}

  add(...event: Event): void {
    const [thread, op, , , , gap] = event;
    const held = this.joining.size > 0 ? this.joining.get(thread) : undefined;
    if (held) {
      held.instructions += gap + 1;
      if (op !== BEGIN && held.instructions <= JOIN_SLACK) return void held.events.push(event);
      this.next();
    }
    if (!this.salvage) return this.pass(event);
    // Transactions never overlap in a recording, so one list serves all threads.
    this.open.push(event);
    if (begins(op)) this.depth++;
    if (op === COMMIT) this.depth--;
    if (this.depth > 0) return;
    for (const each of this.open) this.pass(each);
    this.open = [];
  }

  join(thread: number): void {
    const held = this.joining.get(thread);
    if (held) held.instructions = 0;
    else this.joining.set(thread, { events: [], instructions: 0 });
  }

  next(): void {
    this.advance();
    for (const { events } of this.joining.values()) for (const event of events) this.pass(event);
    this.joining.clear();
  }

  /** For what must also follow the events that were held back. */
  fence(): void {
    this.next();
    this.advance();
  }

  private advance(): void {
    if (!this.isEmpty) this.phase++;
    this.isEmpty = true;
  }

  private pass(event: Event): void {
    const [thread, op] = event;
    // These leave no event, and so bring no barrier. A free may wait, which it must not do before a barrier that is due.
    if (op === FREE && this.reached[thread] < this.phase) return;
    if (op === FREE || op === ALLOCATE) return this.sink.add(...event);
    for (; this.reached[thread] < this.phase; this.reached[thread]++)
      this.sink.add(thread, BARRIER, 0, 0, 0, 0, 0, 0);
    this.isEmpty = false;
    this.sink.add(...event);
  }
}
