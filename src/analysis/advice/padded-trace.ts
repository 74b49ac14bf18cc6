import { doubled, headOf, newBatch } from '../../trace/batch.js';
import { type EventBatch, isAccess, RELEASE, type Trace } from '../../trace/events.js';
import { eachLine, namesLock, type Relocation, relocationOf, type Target } from './relocation.js';

const WORD = 2 ** 32;

/** An access of which only some bytes move becomes several, with the gap on the first. */
function rewrite(batch: EventBatch, plan: Relocation, lineSize: number): EventBatch {
  let out = newBatch(batch.length);
  let length = 0;
  let event = 0;
  let first = 0;
  const emit = (high: number, low: number, size: number): void => {
    const last = length - 1;
    if (
      length > first &&
      out.address[2 * last + 1] === high &&
      out.address[2 * last] + out.size[last] === low
    ) {
      out.size[last] += size;
      return;
    }
    if (length === out.length) out = doubled(out);
    out.op[length] = batch.op[event];
    out.address[2 * length] = low;
    out.address[2 * length + 1] = high;
    out.size[length] = size;
    out.gap[length] = length === first ? batch.gap[event] : 0;
    out.site[length] = batch.site[event];
    out.symbol[length] = batch.symbol[event];
    out.order[length++] = batch.order[event];
  };
  const move = (high: number, line: number, from: number, to: number): void => {
    const bytes = plan.moves.get(high)?.get(line);
    if (!bytes) return emit(high, line + from, to - from);
    for (let byte = from; byte < to; byte++) {
      const offset = bytes[byte];
      if (bytes[byte] < 0) emit(high, line + byte, 1);
      else emit(plan.region + Math.floor(offset / WORD), offset % WORD, 1);
    }
  };
  for (; event < batch.length; event++) {
    first = length;
    const op = batch.op[event];
    if (namesLock(batch, event)) {
      eachLine(batch, event, lineSize, move);
      out.size[first] = batch.size[event];
    } else if ((isAccess(op) || op === RELEASE) && batch.size[event] > 0)
      eachLine(batch, event, lineSize, move);
    else emit(batch.address[2 * event + 1], batch.address[2 * event], batch.size[event]);
  }
  return headOf(out, length);
}

/** The trace with the target moved, whatever access touches them. Its counts stay those of the recording. */
export function paddedTrace(trace: Trace, target: Target, lineSize: number): Trace {
  const plan = relocationOf(trace, target, lineSize);
  const { name, counts, sites, symbols } = trace;
  return {
    ...{ name, counts, sites, symbols },
    digest: `${trace.digest} pad ${target.symbol ?? target.address} ${lineSize}`,
    *batches(thread) {
      for (const batch of trace.batches(thread)) yield rewrite(batch, plan, lineSize);
    },
  };
}
