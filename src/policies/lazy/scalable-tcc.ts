import { privateCaches } from '../../mechanisms/capacity/caches.js';
import { parallelCommit } from '../../mechanisms/protocol/parallel-commit/parallel-commit.js';
import { integer } from '../../support/options.js';
import { common } from '../common.js';
import { definePolicy } from '../define.js';

export const scalableTcc = definePolicy({
  name: 'scalable-tcc',
  summary: 'Lazy, with commits that run in parallel at different directories.',
  description:
    'A commit takes a TID, skips the directories that it does not write, waits for its turn at those that it has ' +
    'used, and marks its lines; loads of marked lines stall. Only addresses are committed, and the data stays in ' +
    'the cache. A starved transaction keeps its TID.',
  paper: 'Chafi et al., "A Scalable, Non-blocking Approach to Transactional Memory"',
  extends: common,
  options: {
    'mark-cycles': integer(4, 'Cycles for a directory to mark one line', { max: 1e6 }),
    'starved-after': integer(8, 'Aborts after which a transaction takes a TID early and keeps it', {
      min: 1,
      max: 1e9,
    }),
  },
  slots: ({ granularity, 'mark-cycles': markCycles, 'starved-after': starvedAfter }) => ({
    protocol: parallelCommit({ granularity, markCycles, starvedAfter }),
    capacity: privateCaches,
    expectsPrivateL2: true,
  }),
});
