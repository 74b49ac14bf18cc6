import { privateL2 } from '../../mechanisms/capacity/private-l2.js';
import { integer } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { lockOptions, requesterWins } from '../foundations/requester-wins.js';

export const power8 = definePolicy({
  name: 'power8',
  summary: 'After IBM POWER8: a table of 64 lines beside the private L2, and a suspended mode.',
  description:
    'Reads and writes share one small table, and their lines must stay in L2. ' +
    'Between suspend and resume, accesses are outside the transaction and a system ' +
    'call does no harm. Conflicts with its sets still abort it, and so does its own store to one of their ' +
    'lines. Modelled from a published description, not measured.',
  paper: 'Quislant et al., "Conflict Detection in Hardware Transactional Memory", section 2.3',
  extends: requesterWins,
  options: { 'table-lines': integer(64, 'Lines that a transaction can read or write', { min: 1 }) },
  fixes: ['granularity', 'overflow-set'],
  slots: ({ fallback, retries, 'table-lines': tableLines }) => ({
    ...privateL2(lockOptions(fallback, retries), tableLines),
    suspends: true,
  }),
});
