import { defineCommand } from '../command.js';
import { formatFlag, machineFlag, policyFlag, runFlags, runsFlag, traceArg } from '../flags.js';
import { print, traceFrom, withProgress } from '../io.js';

export default defineCommand({
  summary: 'Compare two policies, or two machines, on one trace',
  description: 'Give --policy twice, --machine twice, or both. The first is A and the second is B.',
  rank: 60,
  args: { trace: traceArg },
  flags: {
    policy: { ...policyFlag, required: true, repeatable: true },
    ...runFlags,
    machine: { type: 'string', help: machineFlag.help, defaultHelp: machineFlag.default, repeatable: true },
    runs: { ...runsFlag, default: 5 },
    format: formatFlag,
  },
  examples: [
    ['trace diff bank --policy logtm --policy overlaytm', 'Two policies'],
    ['trace diff bank --policy logtm --machine gems --machine mine.json', 'Two machines'],
  ],
  async run({ trace, format, ...options }) {
    const { resolvePolicy } = await import('../../policies/resolve.js');
    const { diff, sidesOf } = await import('../../library/diff.js');
    const { describeDiff } = await import('../../report/diff.js');
    for (const { policy } of sidesOf(options)) await resolvePolicy(policy);
    const opened = await traceFrom(trace);
    const result = await withProgress('Replaying', (progress) => diff(opened, { ...options, progress }));
    print(describeDiff(result), format);
  },
});
