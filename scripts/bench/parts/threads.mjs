import { record } from '../../../dist/index.js';
import { replayJob } from '../context.mjs';
import { byPolicy, interleave, tableOf } from '../measure.mjs';

const THREADS = [16, 128];
/** For each workload, the option that sets one thread's work, and the total that the threads divide. */
const WORK = {
  bank: ['operations', 12_800],
  counter: ['increments', 12_800],
  'linked-list': ['operations', 2560],
};

export const summary =
  'ns for each recorded event and simulated access with the same work divided among 16 and 128 threads';
export const quick = false;

function compare(unit, costs) {
  const columns = THREADS.map((threads, i) => [`${unit}, ${threads}`, costs[i] * 1e9]);
  return { ...Object.fromEntries(columns), [`${unit} ratio`]: costs[1] / costs[0] };
}

export async function run(context) {
  const rows = [];
  for (const [workload, [option, total]] of Object.entries(WORK)) {
    const traces = [];
    for (const threads of THREADS)
      traces.push(await record(workload, { threads, set: { [option]: total / threads } }));
    for (const policy of await context.policies()) {
      const replays = traces.map((trace) => replayJob(trace, policy));
      const times = await interleave(
        replays.map(({ job }) => job),
        context.rounds,
        { warm: false },
      );
      rows.push({
        workload,
        policy: policy.spec,
        ...compare(
          'event',
          times.map((seconds, i) => seconds / traces[i].counts.events),
        ),
        ...compare(
          'access',
          times.map((seconds, i) => seconds / replays[i].simulated),
        ),
      });
    }
  }
  return tableOf(byPolicy(rows, 'workload'));
}
