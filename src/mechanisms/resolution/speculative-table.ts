import { Bucket } from '../../engine/buckets.js';
import type { Conflict } from '../../engine/conflict.js';
import type { Core } from '../../engine/core.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Part, Resolution } from '../../engine/slots.js';
import { CycleFlags } from './cycle-flags.js';
import { Dependencies } from './dependencies.js';

const ADDRESS_BITS = 64;

export interface ForwardingOptions {
  /** Lines that each core's table holds. */
  readonly entries: number;
  /** Who aborts when a parent's request conflicts with a third attempt. */
  readonly victim: 'children' | 'parent';
}

/**
 * Grants a read of an uncommitted write, and the reader's writes to that line. Four events are forbidden, so that
 * no parent is a child or waits for a running attempt. A wait for a commit is therefore never on a cycle.
 */
class SpeculativeTable extends Dependencies {
  readonly promises = STEADY;
  private readonly flags: CycleFlags;
  /** Each core's last request that was counted as refused by a child, and for a full table. */
  private readonly counted = { childRefusals: new Map<Core, string>(), tableFull: new Map<Core, string>() };
  private readonly events = {
    parentRequests: 0,
    thirdPartyRequests: 0,
    stalledWriters: 0,
    childRefusals: 0,
    tableFull: 0,
    tablePeak: 0,
  };

  constructor(
    sim: Simulation,
    private readonly options: ForwardingOptions,
  ) {
    super(sim);
    this.flags = new CycleFlags(sim);
  }

  resolve(conflict: Conflict): void {
    const { requester, request } = conflict;
    const { line } = request;
    const others: Core[] = [];
    for (const holder of conflict.holders) {
      if (this.children[requester.id].has(holder)) {
        this.events.parentRequests++;
        conflict.abortHolder(holder, 'parent-request');
      } else if (!request.speculative || !this.hasForwarded(holder, requester, line)) {
        others.push(holder);
      }
    }
    if (others.length === 0) return;
    this.leaveChildren(conflict, others);
    if (conflict.withdrawn) return;

    const isReadAfterWrite = request.speculative && !request.write;
    const refusers = others.filter(
      (holder) =>
        !isReadAfterWrite || !this.sim.sets.hasWritten(holder, line) || this.parents[holder.id].size > 0,
    );
    if (request.speculative && refusers.some((holder) => this.parents[holder.id].size > 0))
      this.countOnce('childRefusals', requester);
    if (refusers.length > 0 || conflict.refusers.length > 0) this.flags.refuse(conflict, others);
    else this.forward(conflict, others);
  }

  override onEnd(core: Core): void {
    super.onEnd(core);
    this.flags.clear(core);
  }

  override counters(): Counters {
    const { length } = this.sim.cores;
    const hardwareBits = length * this.options.entries * (ADDRESS_BITS + 2 * length);
    return { ...super.counters(), ...this.events, hardwareBits };
  }

  /** A parent's request has met a third attempt. */
  private leaveChildren(conflict: Conflict, thirds: readonly Core[]): void {
    const { requester } = conflict;
    const running = [...this.children[requester.id]].filter(([child]) => child.abortable);
    if (running.length === 0) return;
    this.events.thirdPartyRequests++;
    if (this.options.victim === 'parent') return conflict.abortRequester(thirds, 'third-party');
    for (const [child, lines] of running) this.abortChild(requester, child, lines, 'third-party');
  }

  private forward(conflict: Conflict, writers: readonly Core[]): void {
    const { requester } = conflict;
    const { line } = conflict.request;
    const stalled = writers.filter((writer) => writer.bucket === Bucket.stall);
    if (stalled.length > 0) {
      this.events.stalledWriters++;
      return conflict.abortRequester(stalled, 'stalled-writer');
    }
    const needed = Math.max(...[requester, ...writers].map((core) => this.tableOf(core).add(line).size));
    if (needed > this.options.entries) {
      this.countOnce('tableFull', requester);
      // The writer may stall at any time, which wakes no one.
      conflict.polls = true;
      return this.flags.refuse(conflict, writers);
    }
    this.events.tablePeak = Math.max(this.events.tablePeak, needed);
    for (const writer of writers) this.link(writer, requester, line);
  }

  private tableOf(core: Core): Set<number> {
    const links = [...this.parents[core.id].values(), ...this.children[core.id].values()];
    return new Set(links.flatMap((lines) => [...lines]));
  }

  private countOnce(event: keyof typeof this.counted, requester: Core): void {
    const request = `${requester.attempt} ${requester.accesses}`;
    if (this.counted[event].get(requester) !== request) this.events[event]++;
    this.counted[event].set(requester, request);
  }
}

export function speculativeTable(options: ForwardingOptions): Part<Resolution> {
  return (sim) => new SpeculativeTable(sim, options);
}
