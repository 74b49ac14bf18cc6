import { record, type RecordOptions } from '../../src/index.js';
import { OP_NAMES, type Trace } from '../../src/trace/events.js';
import { sandbox } from '../helpers/cli.js';

export function eventsOf(trace: Trace, thread = 0) {
  return [...trace.batches(thread)].flatMap((batch) =>
    Array.from({ length: batch.length }, (_, i) => ({
      op: OP_NAMES[batch.op[i]],
      address: batch.address[2 * i] + batch.address[2 * i + 1] * 2 ** 32,
      size: batch.size[i],
      gap: batch.gap[i],
      site: trace.sites[batch.site[i]],
      symbol: trace.symbols[batch.symbol[i]],
      order: batch.order[i],
    })),
  );
}

export function linesOf(trace: Trace, thread = 0) {
  return eventsOf(trace, thread).map(({ op, symbol, site }) => [op, symbol, site].filter(Boolean).join(' '));
}

const PRELUDE = [
  "import { array, bool, defineWorkload, f32, i16, i32, i64, mutex, padded, pointer, struct, u8 } from 'htm-trace';",
  "const Node = struct('node', { key: i64, next: pointer(() => Node) });",
].join(' ');
const SETUP = "({ n: heap.scalar('n', i64), xs: heap.array('xs', i32, 3), head: heap.struct('head', Node) })";

/** Records w.ts, a file far from the package. Its setup is on line 1, and `body` starts on line 2. */
export function run(body: string, { setup = SETUP, rest = '', files = {}, ...options }: Parts = {}) {
  const box = sandbox();
  for (const [name, text] of Object.entries(files)) box.write(name, text);
  const source =
    `${PRELUDE} export default defineWorkload({ setup: (heap) => ${setup}, async thread(t, s) {\n` +
    `${body}\n}, ${rest}`;
  return record(box.write('w.ts', rest.includes('});') ? source : `${source} });`), {
    threads: 1,
    ...options,
  });
}

interface Parts extends RecordOptions {
  setup?: string;
  /** More of the definition, on the line after the body. It may close the definition and go on. */
  rest?: string;
  files?: Record<string, string>;
}
