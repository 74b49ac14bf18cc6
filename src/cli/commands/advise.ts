import { defineCommand } from '../command.js';
import { formatFlag, policyFlag, runFlags, runsFlag, traceArg } from '../flags.js';
import { print, traceFrom, withProgress } from '../io.js';

export default defineCommand({
  summary: 'Measure what padding data, ending its conflicts or eliding a lock would save',
  rank: 65,
  args: { trace: traceArg },
  flags: {
    policy: { ...policyFlag, required: true },
    top: {
      type: 'integer',
      help: 'How many changes to the data to try, and how many locks to try eliding',
      default: 5,
      min: 1,
    },
    ...runFlags,
    runs: { ...runsFlag, default: 5 },
    format: formatFlag,
  },
  examples: [['trace advise bank --policy logtm', 'Try the five most promising changes']],
  async run({ trace, format, ...options }) {
    const { resolvePolicy } = await import('../../policies/resolve.js');
    const { advise } = await import('../../library/advise.js');
    const { describeAdvice } = await import('../../report/text/advise.js');
    await resolvePolicy(options.policy);
    const opened = await traceFrom(trace);
    const result = await withProgress('Replaying', (progress) => advise(opened, { ...options, progress }));
    print(describeAdvice(result), format);
  },
});
