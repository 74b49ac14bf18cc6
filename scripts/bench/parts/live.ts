import { record, replay } from '../../../dist/index.js';
import { workloadNames } from '../../../dist/record/load.js';
import type { Table } from '../../../dist/report/format/table.js';
import type { Context } from '../context.js';
import { byPolicy, interleave, tableOf } from '../measure.js';

export const summary =
  'the time of a live run, with its own recording and replay, over that of a recording and a replay';
export const quick = false;

export async function run(context: Context): Promise<Table> {
  const rows = [];
  for (const workload of workloadNames()) {
    for (const { spec: policy } of await context.policies()) {
      const jobs = [
        async () => replay(await record(workload), { policy }),
        () => replay(workload, { policy, live: true }),
      ];
      const [replayed, live] = await interleave(jobs, context.rounds, { warm: false });
      rows.push({ workload, policy, 'live, s': live, ratio: live / replayed });
    }
  }
  return tableOf(byPolicy(rows, 'workload'));
}
