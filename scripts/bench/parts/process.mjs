import { byPolicy, interleave, MAIN, node, tableOf } from '../measure.mjs';
import { bareLoop, linesOf, rates } from '../yardstick.mjs';

const RUNS = 50;

export const summary = `a whole process (trace replay --runs ${RUNS} --jobs 1), against the bare LRU loop`;
export const quick = false;

export async function run(context) {
  const rows = [];
  for (const trace of await context.traces()) {
    const lines = linesOf(trace);
    const timeLoop = async () => (await interleave([() => bareLoop(lines)], context.rounds))[0];
    for (const { spec } of await context.policies()) {
      const before = await timeLoop();
      const start = performance.now();
      const printed = node(
        MAIN,
        'replay',
        trace.path,
        `--policy=${spec}`,
        `--runs=${RUNS}`,
        '--jobs=1',
        '--format=json',
      );
      const seconds = (performance.now() - start) / 1000 / RUNS;
      const loopSeconds = (before + (await timeLoop())) / 2;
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
