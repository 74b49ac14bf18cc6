// The yardstick: one core's two LRU caches over the same accesses, with no coherence, time or transactions.
import { InputError } from '../../dist/support/errors.js';
import { isAccess, type Trace } from '../../dist/trace/events.js';

// The geometry of the gems machine. As constants, they let the compiler unroll and fold.
const LINE_BITS = 6;
const L1_SETS = 128;
const L1_WAYS = 4;
const L2_SETS = 16_384;
const L2_WAYS = 8;

const l1 = new Int32Array(L1_SETS * L1_WAYS);
const l2 = new Int32Array(L2_SETS * L2_WAYS);

/** The low 31 bits of each access's line number, thread after thread. */
export function linesOf(trace: Trace): Int32Array {
  const lines = new Int32Array(trace.counts.reads + trace.counts.writes);
  if (lines.length === 0) throw new InputError(`${trace.name} has no accesses to measure.`);
  let count = 0;
  for (let thread = 0; thread < trace.counts.threads; thread++) {
    for (const { length, op, address } of trace.batches(thread)) {
      for (let i = 0; i < length; i++) {
        if (!isAccess(op[i])) continue;
        lines[count++] =
          ((address[2 * i + 1] << (32 - LINE_BITS)) | (address[2 * i] >>> LINE_BITS)) & 0x7fffffff;
      }
    }
  }
  return lines;
}

/** Moves a line to the front of its set, in one pass, and says whether it was there. */
function touch(tags: Int32Array, first: number, ways: number, line: number): boolean {
  let carried = line;
  for (let slot = first; slot < first + ways; slot++) {
    const tag = tags[slot];
    tags[slot] = carried;
    if (tag === line) return true;
    carried = tag;
  }
  return false;
}

/** Starts with empty caches, and returns the misses of each level. */
export function bareLoop(lines: Int32Array): [l1: number, l2: number] {
  l1.fill(-1);
  l2.fill(-1);
  let l1Misses = 0;
  let l2Misses = 0;
  for (let i = 0; i < lines.length; i++) {
    const line = lines[i];
    const first = (line & (L1_SETS - 1)) * L1_WAYS;
    if (l1[first] === line || touch(l1, first, L1_WAYS, line)) continue;
    l1Misses++;
    if (!touch(l2, (line & (L2_SETS - 1)) * L2_WAYS, L2_WAYS, line)) l2Misses++;
  }
  return [l1Misses, l2Misses];
}

interface Timing {
  readonly recorded: number;
  readonly simulated: number;
  readonly seconds: number;
  readonly loopSeconds: number;
}

/** A replay's rates, in millions of accesses a second and as shares of the loop's. */
export function rates({ recorded, simulated, seconds, loopSeconds }: Timing): Record<string, number> {
  const loop = recorded / loopSeconds;
  return {
    'loop M/s': loop / 1e6,
    'recorded M/s': recorded / seconds / 1e6,
    'recorded ÷ loop': recorded / seconds / loop,
    'simulated M/s': simulated / seconds / 1e6,
    'simulated ÷ loop': simulated / seconds / loop,
  };
}
