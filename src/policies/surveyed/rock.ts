import { storeQueue } from '../../mechanisms/capacity/store-queue.js';
import { integer } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { requesterWins } from '../foundations/requester-wins.js';

export const rock = definePolicy({
  name: 'rock',
  summary: 'After Sun Rock: stores wait in a small queue, and a commit locks their lines in L2.',
  description:
    'A full store queue aborts the transaction, and so does a read line that leaves L1. While a commit drains' +
    ' the queue, requests for its written lines wait. Modelled from a published description, not measured.',
  paper: 'Quislant et al., "Conflict Detection in Hardware Transactional Memory", section 2.3',
  extends: requesterWins,
  options: {
    'store-queue': integer(32, 'Stores that a transaction can hold (ours)', { min: 1 }),
    'drain-cycles': integer(1, 'Cycles for a commit to drain one store (ours)', { max: 1e6 }),
  },
  fixes: ['granularity', 'overflow-set'],
  slots: ({ 'store-queue': entries, 'drain-cycles': drainCycles }) => storeQueue({ entries, drainCycles }),
});
