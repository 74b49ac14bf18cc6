import type { Program } from '../../engine/program/program.js';
import type { Stretch } from '../../engine/program/draft.js';
import type { Trace } from '../../trace/events.js';

/** The transactions of all threads between two barriers. */
interface JointStretch extends Stretch {
  threads: number;
}

function stretchesOf(program: Program): JointStretch[] {
  const joint: JointStretch[] = [];
  for (const stretches of program.stretches) {
    stretches.forEach((own, barriers) => {
      if (!own) return;
      const all = (joint[barriers] ??= { ...own, count: 0, threads: 0 });
      all.count += own.count;
      all.first = Math.min(all.first, own.first);
      all.last = Math.max(all.last, own.last);
      all.interleaved ||= own.interleaved;
      all.threads++;
    });
  }
  return joint.filter(Boolean);
}

function isOrdered(stretches: readonly JointStretch[]): boolean {
  // No run could have begun a transaction before one that lies on the near side of a barrier.
  if (stretches.some((stretch, i) => i > 0 && stretch.first < stretches[i - 1].last)) return false;
  const telling = stretches.filter(({ count, threads }) => threads > 1 && count > threads);
  return telling.length === 0 || telling.some((stretch) => stretch.interleaved);
}

const known = new WeakMap<Trace, readonly number[] | null>();

/**
 * How many transactions lie between each barrier and the next; or null if the trace's order is only that of
 * its rows, which came thread after thread.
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
