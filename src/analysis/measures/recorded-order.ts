import type { Program } from '../../engine/program/program.js';
import { BARRIER, BEGIN, COMMIT, type Trace } from '../../trace/events.js';

/** The transactions between two barriers. */
interface Stretch {
  count: number;
  first: number;
  last: number;
  threads: number;
  /** Whether another thread's transaction lies between two of one thread's. */
  interleaved: boolean;
}

/** Takes a barrier, or an outermost begin with its place. */
type Visit = (op: number, order: number) => void;

function visitCompiled(program: Program, thread: number, visit: Visit): void {
  for (const { milestones } of program.segments(thread))
    for (const order of milestones) visit(order < 0 ? BARRIER : BEGIN, order);
}

function visitStored({ trace }: Program, thread: number, visit: Visit): void {
  let depth = 0;
  for (const { op, order, length } of trace.batches(thread)) {
    for (let i = 0; i < length; i++) {
      if (op[i] === COMMIT) depth--;
      else if (op[i] === BARRIER || (op[i] === BEGIN && depth++ === 0)) visit(op[i], order[i]);
    }
  }
}

function stretchesOf(program: Program): Stretch[] {
  const { threads } = program.trace.counts;
  // A trace that is not kept compiled is quicker to read as it is stored.
  const visitAll = program.isKept ? visitCompiled : visitStored;
  const stretches: Stretch[] = [];
  for (let thread = 0; thread < threads; thread++) {
    let barriers = 0;
    let previous = -1;
    visitAll(program, thread, (op, order) => {
      if (op === BARRIER) {
        barriers++;
        previous = -1;
        return;
      }
      stretches[barriers] ??= { count: 0, first: order, last: order, threads: 0, interleaved: false };
      const stretch = stretches[barriers];
      stretch.count++;
      stretch.first = Math.min(stretch.first, order);
      stretch.last = Math.max(stretch.last, order);
      if (previous < 0) stretch.threads++;
      else if (order !== previous + 1) stretch.interleaved = true;
      previous = order;
    });
  }
  return stretches.filter(Boolean);
}

function isOrdered(stretches: readonly Stretch[]): boolean {
  // No run could have begun a transaction before one that lies on the near side of a barrier.
  if (stretches.some((stretch, i) => i > 0 && stretch.first < stretches[i - 1].last)) return false;
  const telling = stretches.filter(({ count, threads }) => threads > 1 && count > threads);
  return telling.length === 0 || telling.some((stretch) => stretch.interleaved);
}

const known = new WeakMap<Trace, readonly number[] | null>();

/**
 * How many transactions lie between each barrier and the next; or null if the trace's order is only that of
 * its rows, which came thread after thread. The trace is read for this once.
 */
export function orderedStretches(program: Program): readonly number[] | null {
  const { trace } = program;
  let counts = known.get(trace);
  if (counts === undefined) {
    const stretches = stretchesOf(program);
    counts = isOrdered(stretches) ? stretches.map(({ count }) => count) : null;
    known.set(trace, counts);
  }
  return counts;
}
