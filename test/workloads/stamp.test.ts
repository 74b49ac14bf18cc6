import { describe, expect, test } from 'vitest';
import { record } from '../../src/index.js';
import { OP_NAMES } from '../../src/trace/events.js';

/**
 * Means per transaction in traces of STAMP 0.9.10 on 16 threads, with lines of 64 bytes: `genome -g256 -s16 -n16384`,
 * `intruder -a10 -l4 -n2038 -s1` and `yada -a15 -i 633.2`.
 */
const REAL = {
  genome: { sites: 5, accesses: 145.76, instructions: 868.07, read: 19.76, written: 1.94 },
  intruder: { sites: 3, accesses: 33.19, instructions: 242.6, read: 6.66, written: 2.16 },
  yada: { sites: 6, accesses: 1118.55, instructions: 5858.72, read: 31.64, written: 13.72 },
};
const SMALL = { genome: { gene: 40, length: 8, segments: 20 }, intruder: { flows: 60 }, yada: { points: 8 } };

function measure(trace) {
  const sums = { accesses: 0, instructions: 0, read: 0, written: 0 };
  const sites = new Set();
  for (let thread = 0; thread < trace.counts.threads; thread++) {
    let lines = null;
    for (const batch of trace.batches(thread))
      for (let i = 0; i < batch.length; i++) {
        const op = OP_NAMES[batch.op[i]];
        if (lines) sums.instructions += batch.gap[i];
        if (op === 'begin') {
          sites.add(batch.site[i]);
          lines = { read: new Set(), write: new Set() };
        } else if (op === 'commit') {
          sums.read += lines.read.size;
          sums.written += lines.write.size;
          lines = null;
        } else if (lines) {
          lines[op].add((batch.address[2 * i] >>> 6) + batch.address[2 * i + 1] * 2 ** 26);
          sums.accesses++;
          sums.instructions++;
        }
      }
  }
  return { sums, sites: sites.size };
}

describe.each(Object.keys(REAL))('%s', (name) => {
  test("is small, and its transactions are within a factor of two of the real program's", async () => {
    const trace = await record(name);
    const { events, transactions } = trace.counts;
    const { sums, sites } = measure(trace);
    expect(events).toBeLessThan(1_000_000);
    expect(transactions).toBeLessThan(6000);
    expect(sites).toBe(REAL[name].sites);
    for (const [figure, sum] of Object.entries(sums)) {
      const ratio = sum / transactions / REAL[name][figure];
      expect(ratio, figure).toBeGreaterThan(0.5);
      expect(ratio, figure).toBeLessThan(2);
    }
  });

  test.each([1, 5, 128])('verifies with %i threads', async (threads) => {
    const trace = await record(name, { threads, seed: threads, set: SMALL[name] });
    expect(trace.counts.transactions).toBeGreaterThan(20);
  });
});

test.each([
  [{ gene: 8, length: 9 }, 'does not fit in a gene of 8'],
  [{ gene: 200, length: 3 }, 'too short to rebuild a gene of 200'],
])('genome refuses %j', async (set, message) => {
  await expect(record('genome', { set })).rejects.toThrow(message);
});
