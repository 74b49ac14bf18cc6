import { evictionBits } from '../../mechanisms/capacity/eviction-bits.js';
import { integer } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { requesterWins } from '../foundations/requester-wins.js';

export const zec12 = definePolicy({
  name: 'zec12',
  summary: 'After IBM zEC12: a holder rejects requests for a while, and eviction bits extend L1 to L2.',
  description:
    'A holder stiff-arms conflicting requests until its reject counter runs out, and then aborts. A line that' +
    ' leaves L1 sets a bit for its set, after which any request for that set aborts the transaction. Writes ' +
    'must fit in the store cache. Modelled from a published description, not measured.',
  paper: 'Quislant et al., "Conflict Detection in Hardware Transactional Memory", section 2.3',
  extends: requesterWins,
  options: {
    rejects: integer(16, 'Requests that an attempt rejects before it aborts (ours)', { max: 1e4 }),
    'store-cache': integer(64, 'Entries of 128 bytes in the store cache', { min: 1 }),
  },
  fixes: ['granularity', 'overflow-set'],
  slots: ({ rejects, 'store-cache': storeCacheEntries }) => evictionBits({ rejects, storeCacheEntries }),
});
