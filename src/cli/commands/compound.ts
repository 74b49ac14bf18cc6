import { defineCommand } from '../command.js';
import { formatFlag, liveFlags, policyFlag, runFlags, traceArg } from '../flags.js';
import { print, withProgress } from '../io.js';
import { failIfUnverified, sourcesFrom } from '../sources.js';

export default defineCommand({
  summary: 'Count the aborts and stalls that come from reading data and then writing it',
  rank: 47,
  args: { trace: { ...traceArg, repeatable: true } },
  flags: {
    policy: { ...policyFlag, default: 'logtm' },
    top: { type: 'integer', help: "Rows of each trace's ranking; 0 for all", default: 3 },
    ...runFlags,
    ...liveFlags,
    format: formatFlag,
  },
  examples: [['trace compound bank counter', 'Two traces under LogTM']],
  async run({ trace, format, ...flags }, program) {
    const { resolvePolicy } = await import('../../policies/resolve.js');
    const { compound } = await import('../../library/rank.js');
    const { describeCompound } = await import('../../report/text/compound.js');
    const { namedCaveatNotes } = await import('../../report/text/caveats.js');
    await resolvePolicy(flags.policy);
    const [opened, options] = await sourcesFrom(trace, flags, program, format);
    const results = await withProgress('Replaying', (progress) => compound(opened, { ...options, progress }));
    const notes = namedCaveatNotes(results.map((result) => [result.trace.name, result]));
    print({ ...describeCompound(results), notes }, format);
    failIfUnverified(...results);
  },
});
