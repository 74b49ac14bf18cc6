import type { Table } from '../../../dist/report/format/table.js';
import { replayJob, type Context } from '../context.js';
import { byPolicy, interleave, tableOf, type Job } from '../measure.js';
import { bareLoop, linesOf, rates } from '../yardstick.js';

export const summary = 'accesses a second in a warm process, against the bare LRU loop';
export const quick = true;

export async function run(context: Context): Promise<Table> {
  const policies = await context.policies();
  const rows = [];
  for (const trace of await context.traces()) {
    const lines = linesOf(trace);
    const replays = policies.map((policy) => replayJob(trace, policy));
    const jobs: Job[] = [() => bareLoop(lines), ...replays.map(({ job }) => job)];
    const [loopSeconds, ...times] = await interleave(jobs, context.rounds);
    for (const [i, { simulated }] of replays.entries()) {
      const measured = rates({ recorded: lines.length, simulated, seconds: times[i], loopSeconds });
      rows.push({ trace: trace.name, policy: policies[i].spec, ...measured });
    }
  }
  return tableOf(byPolicy(rows, 'trace'));
}
