import type { Table } from '../../../dist/report/format/table.js';
import { UsageError } from '../../../dist/support/errors.js';
import type { Context } from '../context.js';
import { byPolicy, interleave, MAIN, node, tableOf, type Job } from '../measure.js';
import { bareLoop, linesOf } from '../yardstick.js';

const LEAST_EVENTS = 3_000_000;

export const summary =
  'a first replay (whole process, one seed, no cache, all cores) of each trace of 3 million events or more';
export const quick = false;

export async function run(context: Context): Promise<Table> {
  const traces = (await context.traces()).filter(({ counts }) => counts.events >= LEAST_EVENTS);
  if (traces.length === 0)
    throw new UsageError('The part "first" needs a trace of 3 million events or more.');
  process.env.HTM_TRACE_CACHE = 'off';
  const rows = [];
  for (const trace of traces) {
    const lines = linesOf(trace);
    for (const { spec } of await context.policies()) {
      const jobs: Job[] = [() => bareLoop(lines), () => node(MAIN, 'replay', trace.path, `--policy=${spec}`)];
      await interleave([jobs[0]], 1);
      const [loopSeconds, seconds] = await interleave(jobs, context.rounds, { warm: false });
      rows.push({
        trace: trace.name,
        policy: spec,
        'M events': trace.counts.events / 1e6,
        seconds,
        'loop M/s': lines.length / loopSeconds / 1e6,
        'recorded M/s': lines.length / seconds / 1e6,
        'recorded ÷ loop': loopSeconds / seconds,
      });
    }
  }
  return tableOf(byPolicy(rows, 'trace'));
}
