import { RETRY_DELAY } from '../../engine/stalls.js';
import { filteredTable } from '../../mechanisms/protocol/overflow/filtered-table.js';
import { elderWins } from '../../mechanisms/resolution/elder-wins.js';
import { integer, powerOfTwo } from '../../support/options.js';
import { common } from '../common.js';
import { definePolicy } from '../define.js';

export const vtm = definePolicy({
  name: 'vtm',
  summary: 'Unbounded, through a shared table of evicted lines behind a counting filter.',
  description:
    'Evicted lines go to the XADT. While it is empty, a miss costs nothing more. Otherwise the miss looks in a ' +
    'counting Bloom filter, and walks the table only on a hit.',
  paper:
    'Rajwar et al., "Virtualizing Transactional Memory", as described by Quislant et al., "Conflict Detection in Hardware Transactional Memory"',
  extends: common,
  defaults: { backoff: 'exponential' },
  fixes: ['granularity', 'release'],
  options: {
    'xadt-buckets': powerOfTwo(1024, 'Chains in the XADT'),
    'xf-counters': powerOfTwo(65_536, 'Counters in the filter'),
    'xf-hashes': integer(2, 'Hash functions of the filter', { min: 1, max: 16 }),
  },
  slots: (values) => ({
    protocol: filteredTable({
      buckets: values['xadt-buckets'],
      counters: values['xf-counters'],
      hashes: values['xf-hashes'],
    }),
    resolution: elderWins(RETRY_DELAY),
  }),
});
