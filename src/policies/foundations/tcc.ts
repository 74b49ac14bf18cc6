import { privateCaches } from '../../mechanisms/capacity/caches.js';
import { commitToken, instantCommit } from '../../mechanisms/protocol/commit-token.js';
import { flag, integer } from '../../support/options.js';
import { common } from '../common.js';
import { definePolicy } from '../define.js';

export const tcc = definePolicy({
  name: 'tcc',
  summary: 'Lazy detection and versioning, with one commit token.',
  description:
    'Writes stay in the private caches until the commit, which queues for the token and broadcasts them; every ' +
    'transaction that has read one aborts. A transaction that overflows takes the token early, and keeps it.',
  paper:
    'Hammond et al., "Transactional Memory Coherence and Consistency", as described by Chafi et al., "A Scalable, Non-blocking Approach to Transactional Memory"',
  extends: common,
  options: {
    ideal: flag(false, 'Commit in no time, and never overflow'),
    'line-cycles': integer(4, 'Cycles to broadcast one written line', { max: 1e6 }),
  },
  slots: ({ ideal, granularity, 'line-cycles': lineCycles }) =>
    ideal
      ? { protocol: instantCommit(granularity) }
      : {
          protocol: commitToken({ granularity, lineCycles }),
          capacity: privateCaches,
          expectsPrivateL2: true,
        },
});
