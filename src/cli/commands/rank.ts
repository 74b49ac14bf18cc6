import { RANK_KEYS, RANK_ORDERS } from '../../analysis/attribution/rank-keys.js';
import { defineCommand } from '../command.js';
import { formatFlag, liveFlags, policyFlag, runFlags, traceArg } from '../flags.js';
import { print, withProgress } from '../io.js';
import { failIfUnverified, sourcesFrom } from '../sources.js';

export default defineCommand({
  summary: 'Rank the data and code that cause aborts and stalls',
  rank: 45,
  args: { trace: traceArg },
  flags: {
    policy: { ...policyFlag, required: true },
    by: { type: 'string', help: 'What each row stands for', choices: RANK_KEYS, default: 'address' },
    sort: {
      type: 'string',
      help: 'What to rank by',
      choices: RANK_ORDERS,
      default: 'aborts',
    },
    top: { type: 'integer', help: 'Rows to show before one for the rest; 0 for all', default: 10 },
    fold: {
      type: 'boolean',
      help: 'By symbol, count accounts[3] and accounts[4] as accounts[*]',
      default: true,
    },
    ...runFlags,
    ...liveFlags,
    format: formatFlag,
  },
  examples: [
    ['trace rank --policy logtm --by symbol', 'The data with the most aborts'],
    ['trace rank bank --policy logtm --by site --sort stall', 'The source lines that wait longest'],
  ],
  async run({ trace, format, ...flags }, program) {
    const { resolvePolicy } = await import('../../policies/resolve.js');
    const { rank } = await import('../../library/rank.js');
    const { describeRank } = await import('../../report/text/rank.js');
    await resolvePolicy(flags.policy);
    const [[opened], options] = await sourcesFrom(trace, flags, program, format);
    const result = await withProgress('Replaying', (progress) => rank(opened, { ...options, progress }));
    print(describeRank(result), format);
    failIfUnverified(result);
  },
});
