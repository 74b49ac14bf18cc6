import { defineCommand } from '../command.js';
import { formatFlag, liveFlags, policyFlag, runFlags, traceArg } from '../flags.js';
import { print, withProgress } from '../io.js';
import { failIfUnverified, sourcesFrom, VIOLATION } from '../sources.js';

export default defineCommand({
  summary: 'Replay a trace under a policy, and say who aborted whom',
  rank: 40,
  args: { trace: traceArg },
  flags: {
    policy: { ...policyFlag, required: true },
    ...runFlags,
    check: { type: 'boolean', help: 'Check that the history is serializable; exit with 3 if it is not' },
    ...liveFlags,
    format: formatFlag,
  },
  examples: [
    ['trace replay --policy overlaytm', 'The newest trace'],
    ['trace replay bank --policy logtm:predictor=load-pc --runs 10', 'Means over ten seeds'],
    [
      'trace replay --live btree --policy overlaytm',
      'Run the workload itself, and see how far off replay is',
    ],
  ],
  async run({ trace, format, ...flags }, program) {
    const { giveHeadStart } = await import('../head-start.js');
    await giveHeadStart(trace, flags);
    const [{ resolvePolicy }, { replay }, { describeReplay }] = await Promise.all([
      import('../../policies/resolve.js'),
      import('../../library/replay.js'),
      import('../../report/text/replay.js'),
    ]);
    // A mistyped policy should not have to wait for a long import.
    await resolvePolicy(flags.policy);
    const [[opened], options] = await sourcesFrom(trace, flags, program, format);
    const result = await withProgress('Replaying', (progress) => replay(opened, { ...options, progress }));
    print(describeReplay(result), format);
    failIfUnverified(result);
    if (options.check && result.check?.serializable === false) process.exitCode = VIOLATION;
  },
});
