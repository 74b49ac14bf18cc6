import { defineCommand } from '../command.js';
import { formatFlag, machineFlag, policyFlag, seedFlag, traceArg } from '../flags.js';
import { print, traceFrom, withProgress } from '../io.js';

export default defineCommand({
  summary: "Export each thread's timeline for Perfetto",
  description: 'Writes attempts, stalls and aborts as trace-event JSON. Several policies share one axis.',
  rank: 72,
  args: { trace: traceArg },
  flags: {
    policy: { ...policyFlag, required: true, repeatable: true },
    out: { type: 'string', help: 'The .json file to write', defaultHelp: 'reports/TRACE-timeline.json' },
    force: { type: 'boolean', help: 'Replace the file if it exists' },
    machine: machineFlag,
    seed: seedFlag,
    format: formatFlag,
  },
  examples: [['trace timeline bank --policy logtm --policy tcc', 'Two policies, one above the other']],
  async run({ trace, policy: policies, format, ...options }) {
    const { resolvePolicy } = await import('../../policies/resolve.js');
    const { exportTimeline } = await import('../../library/timeline.js');
    const { namedCaveatNotes } = await import('../../report/text/caveats.js');
    for (const policy of policies) await resolvePolicy(policy);
    const opened = await traceFrom(trace);
    const data = await withProgress('Replaying', (progress) =>
      exportTimeline(opened, { ...options, policies, progress }),
    );
    const table = {
      columns: ['policy', 'cycles', 'commits', 'aborts'].map((key) => ({ key })),
      rows: data.replays.map(({ policy, cycles, commits, aborts }) => ({
        policy: policy.spec,
        cycles,
        commits,
        aborts,
      })),
    };
    const advice = `Wrote ${data.file}. Open it at https://ui.perfetto.dev, where 1 µs stands for 1 cycle.`;
    const notes = namedCaveatNotes(data.replays.map((replay) => [replay.policy.spec, replay]));
    print({ data, blocks: [table, advice], csv: table, notes }, format);
  },
});
