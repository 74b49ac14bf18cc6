import { defineCommand } from '../command.js';
import { formatFlag, policyFlag, runFlags, traceArg } from '../flags.js';
import { print, traceFrom, withProgress } from '../io.js';

const VIOLATION = 3;

export default defineCommand({
  summary: 'Replay a trace under a policy, and say who aborted whom',
  rank: 40,
  args: { trace: traceArg },
  flags: {
    policy: { ...policyFlag, required: true },
    ...runFlags,
    check: { type: 'boolean', help: 'Check that the history is serializable; exit with 3 if it is not' },
    format: formatFlag,
  },
  examples: [
    ['trace replay --policy overlaytm', 'The newest trace'],
    ['trace replay bank --policy logtm:predictor=load-pc --runs 10', 'Means over ten seeds'],
  ],
  async run({ trace, format, ...options }) {
    const [{ resolvePolicy }, { replay }, { describeReplay }] = await Promise.all([
      import('../../policies/resolve.js'),
      import('../../library/replay.js'),
      import('../../report/text/replay.js'),
    ]);
    // A mistyped policy should not have to wait for a long import.
    await resolvePolicy(options.policy);
    const opened = await traceFrom(trace);
    const result = await withProgress('Replaying', (progress) => replay(opened, { ...options, progress }));
    print(describeReplay(result), format);
    if (options.check && result.check?.serializable === false) process.exitCode = VIOLATION;
  },
});
