import { record } from '../../../dist/index.js';
import { workloadNames } from '../../../dist/record/load.js';
import { replayJob } from '../context.mjs';
import { byPolicy, interleave, tableOf } from '../measure.mjs';

const THREADS = [16, 128];

export const summary =
  'ns for each recorded event and simulated access of the built-in workloads, by threads';
export const quick = false;

function compare(unit, costs) {
  const columns = THREADS.map((threads, i) => [`${unit}, ${threads}`, costs[i] * 1e9]);
  return { ...Object.fromEntries(columns), [`${unit} ratio`]: costs[1] / costs[0] };
}

export async function run(context) {
  const rows = [];
  for (const workload of workloadNames()) {
    const traces = [];
    for (const threads of THREADS) traces.push(await record(workload, { threads }));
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
