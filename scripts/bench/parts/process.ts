import type { Table } from '../../../dist/report/format/table.js';
import type { Context } from '../context.js';
import { byPolicy, interleave, MAIN, node, tableOf, type Job } from '../measure.js';
import { bareLoop, linesOf, rates } from '../yardstick.js';

const RUNS = 50;

export const summary = `a whole process (trace replay --runs ${RUNS} --jobs 1), against the bare LRU loop`;
export const quick = false;

export async function run(context: Context): Promise<Table> {
  const rows = [];
  for (const trace of await context.traces()) {
    const lines = linesOf(trace);
    for (const { spec } of await context.policies()) {
      const flags = [`--policy=${spec}`, `--runs=${RUNS}`, '--jobs=1', '--format=json'];
      let printed = '';
      const jobs: Job[] = [
        () => bareLoop(lines),
        () => (printed = node(MAIN, 'replay', trace.path, ...flags)),
      ];
      await interleave([jobs[0]], 1);
      const [loopSeconds, processSeconds] = await interleave(jobs, context.rounds, { warm: false });
      const seconds = processSeconds / RUNS;
      const simulated = JSON.parse(printed).cache.l1.accesses;
      rows.push({
        trace: trace.name,
        policy: spec,
        ...rates({ recorded: lines.length, simulated, seconds, loopSeconds }),
      });
    }
  }
  return tableOf(byPolicy(rows, 'trace'));
}
