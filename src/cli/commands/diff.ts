import { defineCommand } from '../command.js';
import { formatFlag, machineFlag, liveFlags, policyFlag, runFlags, runsFlag, traceArg } from '../flags.js';
import { print, withProgress } from '../io.js';
import { failIfUnverified, sourcesFrom } from '../sources.js';

export default defineCommand({
  summary: 'Compare two policies, two machines or two traces',
  description: 'Give --policy twice, --machine twice, or two traces. The first is A and the second is B.',
  rank: 60,
  args: { trace: { ...traceArg, repeatable: true } },
  flags: {
    policy: { ...policyFlag, required: true, repeatable: true },
    ...runFlags,
    machine: { type: 'string', help: machineFlag.help, defaultHelp: machineFlag.default, repeatable: true },
    runs: { ...runsFlag, default: 5 },
    ...liveFlags,
    format: formatFlag,
  },
  examples: [
    ['trace diff bank --policy logtm --policy overlaytm', 'Two policies'],
    ['trace diff bank --policy logtm --machine gems --machine mine.json', 'Two machines'],
    ['trace diff before after --policy logtm', 'Two traces, by symbol and transaction'],
  ],
  async run({ trace, format, ...flags }, program) {
    const { resolvePolicy } = await import('../../policies/resolve.js');
    const { diff, sidesOf } = await import('../../library/diff.js');
    const { describeDiff } = await import('../../report/text/diff.js');
    for (const { policy } of sidesOf(
      { policy: flags.policy, machine: flags.machine },
      Math.max(trace.length, 1),
    ))
      await resolvePolicy(policy);
    const [opened, options] = await sourcesFrom(trace, flags, program, format);
    const result = await withProgress('Replaying', (progress) => diff(opened, { ...options, progress }));
    print(describeDiff(result), format);
    failIfUnverified(result.a, result.b);
  },
});
