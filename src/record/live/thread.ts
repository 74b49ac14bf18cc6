import type { Random } from '../../support/random.js';
import type { Steps } from '../../trace/guest.js';
import { placeOf } from '../handles.js';
import type { AddressSpace } from '../heap.js';
import type { Place } from '../place.js';
import type { Runner } from '../runner.js';
import { RecordedThread, type Turn } from '../thread.js';
import { alike, type Type } from '../types.js';
import type { Initial } from '../workload.js';

/** A write that is held back until the engine has executed it. */
export interface HeldWrite {
  readonly place: Place;
  readonly index: number;
  readonly before: unknown;
  readonly after: unknown;
}

/** A workload's thread whose transactions can be run again. */
export class LiveThread extends RecordedThread {
  /** The turn at which it has stopped, with what that returns. */
  stop: Turn<unknown> | undefined;
  result: unknown;
  /** By their places in the values. */
  stretchWrites = new Map<number, HeldWrite>();
  planWrites = new Map<number, HeldWrite>();
  /** The places of the plan's writes that were stored before any commit. */
  readonly stored = new Set<number>();
  /** Its last stretch if that was a poll, and how often it has come in a row. */
  poll: Steps | undefined;
  polls = 0;
  transactions = 0;
  private isPlanning = false;
  private atBegin = { gap: 0, numbers: 0 };
  private allocated: Place[] = [];
  /** What earlier plans allocated. A later one gets the same, so that it repeats their addresses. */
  private spare: Place[] = [];
  private freed: object[] = [];

  constructor(
    id: number,
    runner: Runner,
    space: AddressSpace,
    private readonly source: Random,
  ) {
    super(id, runner, space, source);
  }

  markBegin(): void {
    this.transactions++;
    this.atBegin = { gap: this.gap, numbers: this.source.state };
  }

  /** Runs the body of the transaction at which it has stopped, as if for the first time. */
  runBody(): void {
    this.gap = this.atBegin.gap;
    this.source.state = this.atBegin.numbers;
    this.spare = [...this.allocated.splice(0), ...this.spare];
    this.freed = [];
    this.isPlanning = true;
    try {
      this.result = this.stop?.action();
    } finally {
      this.isPlanning = false;
    }
  }

  /** The last plan has committed. */
  keepAllocations(): void {
    this.allocated = [];
    for (const place of this.spare.splice(0).reverse()) this.recycle(place);
    for (const allocation of this.freed.splice(0)) this.free(allocation);
  }

  override alloc<T extends object>(type: Type<T>, initial?: Initial<T>, ...surplus: unknown[]): T {
    if (!this.isPlanning) return super.alloc(type, initial, ...surplus);
    const at = this.spare.findIndex(
      ({ layout }) => alike(layout, type) && layout.size === type.size && layout.align === type.align,
    );
    const place = at < 0 ? placeOf(super.alloc(type)) : this.spare.splice(at, 1)[0];
    this.allocated.push(place);
    if (initial !== undefined) place.assign(initial);
    return place.handle as T;
  }

  override free(allocation: object, ...surplus: unknown[]): void {
    if (this.isPlanning) this.freed.push(placeOf(allocation).handle);
    else super.free(allocation, ...surplus);
  }
}
