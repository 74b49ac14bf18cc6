import { replayJob } from '../context.mjs';
import { byPolicy, interleave, tableOf } from '../measure.mjs';
import { bareLoop, linesOf, rates } from '../yardstick.mjs';

export const summary = 'accesses a second in a warm process, against the bare LRU loop';
export const quick = true;

export async function run(context) {
  const policies = await context.policies();
  const rows = [];
  for (const trace of await context.traces()) {
    const lines = linesOf(trace);
    const replays = policies.map((policy) => replayJob(trace, policy));
    const jobs = [() => bareLoop(lines), ...replays.map(({ job }) => job)];
    const [loopSeconds, ...times] = await interleave(jobs, context.rounds);
    for (const [i, { simulated }] of replays.entries()) {
      const measured = rates({ recorded: lines.length, simulated, seconds: times[i], loopSeconds });
      rows.push({ trace: trace.name, policy: policies[i].spec, ...measured });
    }
  }
  return tableOf(byPolicy(rows, 'trace'));
}
