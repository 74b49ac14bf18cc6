import { loadStoreQueues } from '../../mechanisms/capacity/load-store-queues.js';
import { integer } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { requesterWins } from '../foundations/requester-wins.js';

export const asf = definePolicy({
  name: 'asf',
  summary: 'After AMD ASF: bits in L1, and load and store queues that guarantee a minimum size.',
  description:
    'A line for which its L1 set has no room stays in the load or the store queue. A transaction that fits in' +
    ' the queues therefore never overflows, wherever its lines map. Modelled from a published description, ' +
    'not measured.',
  paper: 'Quislant et al., "Conflict Detection in Hardware Transactional Memory", section 2.3',
  extends: requesterWins,
  options: {
    'load-queue': integer(32, 'Read lines that may leave L1 (ours)'),
    'store-queue': integer(16, 'Written lines that may leave L1 (ours)'),
  },
  fixes: ['granularity', 'overflow-set'],
  slots: ({ 'load-queue': loads, 'store-queue': stores }) => ({ capacity: loadStoreQueues(loads, stores) }),
});
