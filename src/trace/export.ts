import { hexAddress } from './batch.js';
import { nameToCell } from './csv-text.js';
import { BEGIN, COMMIT, OP_NAMES, isOrdering, spelledOp, type EventBatch, type Trace } from './events.js';
import type { Progress } from '../support/progress.js';
import { hasAddress } from './well-formed.js';

const ROWS_PER_CHUNK = 2048;

interface Stretch {
  readonly thread: number;
  readonly batch: EventBatch;
  readonly from: number;
  readonly to: number;
}

/** A thread's events in stretches. Before each outermost begin comes that transaction's recorded place. */
function* stretchesOf(trace: Trace, thread: number): Generator<Stretch | number> {
  let depth = 0;
  for (const batch of trace.batches(thread)) {
    let from = 0;
    for (let i = 0; i < batch.length; i++) {
      if (batch.op[i] === COMMIT) depth--;
      if (batch.op[i] !== BEGIN || depth++ > 0) continue;
      yield { thread, batch, from, to: i };
      yield batch.order[i];
      from = i;
    }
    yield { thread, batch, from, to: batch.length };
  }
}

/** All events, interleaved so that transactions begin in their recorded order. */
function* interleaved(trace: Trace): Generator<Stretch> {
  const waiting = new Map<number, Generator<Stretch | number>>();
  function* advance(thread: Generator<Stretch | number>): Generator<Stretch> {
    for (let step = thread.next(); !step.done; step = thread.next()) {
      if (typeof step.value === 'number') return void waiting.set(step.value, thread);
      yield step.value;
    }
  }
  for (let thread = 0; thread < trace.counts.threads; thread++) yield* advance(stretchesOf(trace, thread));
  for (let order = 0; order < trace.counts.transactions; order++) {
    const thread = waiting.get(order);
    if (!thread) throw new Error(`No thread of ${trace.name} holds transaction ${order}.`);
    waiting.delete(order);
    yield* advance(thread);
  }
}

/** A trace as CSV that imports to the same events, a chunk of text at a time. */
export function* csvChunks(trace: Trace, progress?: Progress): Generator<string> {
  const hasSymbols = trace.symbols.length > 1;
  const sites = trace.sites.map(nameToCell);
  const endings = hasSymbols ? trace.symbols.map((name) => `,${nameToCell(name)}\n`) : ['\n'];
  let text = `thread,op,address,size,gap,site${hasSymbols ? ',symbol' : ''}\n`;
  let rows = 0;
  for (const { thread, batch, from, to } of interleaved(trace)) {
    const { address, size, gap, site, symbol } = batch;
    for (let i = from; i < to; i++) {
      const op = spelledOp(batch, i);
      const sized = hasAddress(op);
      const at = sized || isOrdering(op) ? hexAddress(address[2 * i], address[2 * i + 1]) : '';
      text += `${thread},${OP_NAMES[op]},${at},${sized ? size[i] : ''},${gap[i]},${sites[site[i]]}${endings[symbol[i]]}`;
      if (++rows % ROWS_PER_CHUNK > 0) continue;
      yield text;
      text = '';
      progress?.(rows / trace.counts.events);
    }
  }
  yield text;
}
