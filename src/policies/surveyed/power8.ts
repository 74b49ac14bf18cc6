import { privateL2 } from '../../mechanisms/capacity/private-l2.js';
import { definePolicy } from '../define.js';
import { lockOptions, requesterWins } from '../foundations/requester-wins.js';

export const power8 = definePolicy({
  name: 'power8',
  summary: 'After IBM POWER8: transactional state in the private L2, and a suspended mode.',
  description:
    'Both sets must fit in L2. Between suspend and resume, accesses are outside the transaction and a system ' +
    'call does no harm. Conflicts with its sets still abort it, and so does its own store to one of their ' +
    'lines. Modelled from a published description, not measured.',
  paper: 'Quislant et al., "Conflict Detection in Hardware Transactional Memory", section 2.3',
  extends: requesterWins,
  fixes: ['granularity', 'overflow-set'],
  slots: ({ fallback, retries }) => ({ ...privateL2(lockOptions(fallback, retries)), suspends: true }),
});
