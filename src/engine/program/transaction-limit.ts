import { InputError } from '../../support/errors.js';
import { BEGIN, COMMIT, type EventBatch, type Trace } from '../../trace/events.js';

/** A retry replays a transaction from memory, where it must fit whole. */
export const MAX_TRANSACTION_EVENTS = 2 ** 24;

/** Follows one thread's transactions. An access counts once for each line that it covers. */
class TransactionMeter {
  private depth = 0;
  private events = 0;
  site = 0;

  constructor(private readonly shift: number) {}

  fits({ length, op, address, size, site }: EventBatch, limit: number): boolean {
    const { shift } = this;
    const offsets = (1 << shift) - 1;
    let { depth, events } = this;
    for (let i = 0; i < length; i++) {
      const code = op[i];
      if (code === BEGIN && depth++ === 0) {
        events = 0;
        this.site = site[i];
      }
      if (depth === 0) continue;
      events += size[i] === 0 ? 1 : (((address[2 * i] & offsets) + size[i] - 1) >> shift) + 1;
      if (events > limit) return false;
      if (code === COMMIT) depth--;
    }
    this.depth = depth;
    this.events = events;
    return true;
  }
}

/** A thread's batches, up to the one in which a transaction passes the limit. */
export function* limitedBatches(
  trace: Trace,
  thread: number,
  lineSize: number,
  limit = MAX_TRANSACTION_EVENTS,
): Generator<EventBatch> {
  const meter = new TransactionMeter(Math.log2(lineSize));
  for (const batch of trace.batches(thread)) {
    if (!meter.fits(batch, limit)) {
      const name = meter.site ? `transaction "${trace.sites[meter.site]}"` : 'a transaction';
      throw new InputError(
        `${trace.name}, thread ${thread}: ${name} has more than ${limit.toLocaleString('en-US')} events, ` +
          'the most a replay takes. An access counts once for each cache line that it covers.',
      );
    }
    yield batch;
  }
}
