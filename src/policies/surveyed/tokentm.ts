import { tokens } from '../../mechanisms/protocol/overflow/tokens.js';
import { exactSets } from '../../mechanisms/tracking/exact.js';
import { choice, integer } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { logtm } from '../foundations/logtm.js';

export const tokentm = definePolicy({
  name: 'tokentm',
  summary: 'Unbounded, through tokens on every block of memory, with a fast release.',
  description:
    'A reader takes one token of a block and a writer all, so evictions cause no false conflicts. A small transaction ' +
    'flash-clears its tokens, and a large one walks its log. A writer may have to search the logs for the readers.',
  paper:
    'Bobba et al., "TokenTM: Efficient Execution of Large Transactions with Hardware Transactional Memory", as described by Quislant et al., "Conflict Detection in Hardware Transactional Memory"',
  extends: logtm,
  fixes: ['granularity', 'release', 'logging', 'log-granularity', 'log-buffer', 'rollback'],
  defaults: { backoff: 'exponential' },
  options: {
    'fast-release': choice(['writes', 'all', 'off'], 'The lines that must stay in L1 for a fast release'),
    'log-fetch': integer(8, "Entries of another thread's log that one reference fetches", {
      min: 1,
      max: 65_536,
    }),
  },
  slots: (values) => ({
    protocol: tokens({ fastRelease: values['fast-release'], entriesPerFetch: values['log-fetch'] }),
    tracking: exactSets('line'),
  }),
});
