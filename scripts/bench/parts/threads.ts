import { record, type Trace } from '../../../dist/index.js';
import { workloadNames } from '../../../dist/record/load.js';
import type { Table } from '../../../dist/report/format/table.js';
import { replayJob, type Context } from '../context.js';
import { byPolicy, interleave, tableOf, type Row } from '../measure.js';

const THREADS = [16, 128];
/** The options that set one thread's work, and the totals that the threads divide. Other workloads divide theirs. */
const WORK: Record<string, Record<string, number>> = {
  array: { scans: 512, updates: 16_000 },
  bank: { operations: 12_800 },
  counter: { increments: 12_800 },
  'linked-list': { operations: 2560 },
  'write-skew': { requests: 3200 },
};
/** At its own size the longer of the two traces would be streamed, and the other kept in memory. */
const SIZES: typeof WORK = { 'bplus-tree': { keys: 8192 } };

export const summary = 'the cost of an event with the same work divided among 128 threads, over that with 16';
export const quick = false;

function recordWith(workload: string, threads: number): Promise<Trace> {
  const shares = Object.entries(WORK[workload] ?? {}).map(([option, total]) => [option, total / threads]);
  return record(workload, { threads, set: { ...SIZES[workload], ...Object.fromEntries(shares) } });
}

/** The bank grows with the threads, so that each meets about the same misses and conflicts however many there are. */
function recordSpread(threads: number): Promise<Trace> {
  const set = { accounts: 256 * threads, operations: 128_000 / threads, hot: 0, audits: 0, padded: true };
  return record('bank', { threads, set });
}

async function rowsOf(
  context: Context,
  workload: string,
  recordFor: (threads: number) => Promise<Trace>,
): Promise<Row[]> {
  const rows = [];
  const traces = [];
  for (const threads of THREADS) traces.push(await recordFor(threads));
  for (const policy of await context.policies()) {
    const [few, many] = traces.map((trace) => replayJob(trace, policy));
    const [fewSeconds, manySeconds] = await interleave([few.job, many.job], context.rounds, { warm: false });
    const slowdown = manySeconds / fewSeconds;
    rows.push({
      workload,
      policy: policy.spec,
      'ns an access, 16': (1e9 * fewSeconds) / few.simulated,
      'simulated access': (slowdown * few.simulated) / many.simulated,
      'recorded event': (slowdown * traces[0].counts.events) / traces[1].counts.events,
    });
  }
  return rows;
}

export async function run(context: Context): Promise<Table> {
  const spread = await rowsOf(context, 'bank, spread', recordSpread);
  const rows = [];
  for (const workload of workloadNames())
    rows.push(...(await rowsOf(context, workload, (threads) => recordWith(workload, threads))));
  return tableOf([...byPolicy(rows, 'workload'), ...spread]);
}
