import { geometricMean } from 'simple-statistics';
import { StuckError } from '../../../dist/index.js';
import { loadPolicies } from '../../../dist/policies/catalog.js';
import { resolvePolicy } from '../../../dist/policies/resolve.js';
import type { Table } from '../../../dist/report/format/table.js';
import { replayJob, type Context } from '../context.js';
import { interleave, tableOf } from '../measure.js';

export const summary = "time for each simulated access against logtm's, as geometric means over the traces";
export const quick = false;

interface Cost {
  readonly name: string;
  readonly cost: number;
  readonly ratio: number;
}

export async function run(context: Context): Promise<Table> {
  const logtm = await resolvePolicy('logtm');
  const policies = await context.policies((await loadPolicies()).map(({ name }) => name));
  const results = policies.map(({ spec }) => ({ spec, costs: [] as Cost[], stuck: [] as string[] }));
  for (const trace of await context.traces()) {
    const base = replayJob(trace, logtm);
    for (const [i, policy] of policies.entries()) {
      try {
        const { job, simulated } = replayJob(trace, policy);
        const [baseSeconds, seconds] = await interleave([base.job, job], context.rounds);
        const cost = seconds / simulated;
        results[i].costs.push({ name: trace.name, cost, ratio: cost / (baseSeconds / base.simulated) });
      } catch (error) {
        if (!(error instanceof StuckError)) throw error;
        results[i].stuck.push(trace.name);
      }
    }
  }
  return tableOf(
    results.map(({ spec, costs, stuck }) => {
      const [worst] = costs.toSorted((a, b) => b.ratio - a.ratio);
      return {
        policy: spec,
        ns: worst && geometricMean(costs.map(({ cost }) => cost * 1e9)),
        '÷ logtm': worst && geometricMean(costs.map(({ ratio }) => ratio)),
        worst: worst?.ratio,
        on: worst?.name,
        'left out, stuck': stuck.join(', '),
      };
    }),
  );
}
