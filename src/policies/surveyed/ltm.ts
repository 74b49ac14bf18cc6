import { RETRY_DELAY } from '../../engine/stalls.js';
import { overflowTable } from '../../mechanisms/protocol/overflow/overflow-table.js';
import { elderWins } from '../../mechanisms/resolution/elder-wins.js';
import { accessBit } from '../../mechanisms/tracking/access-bit.js';
import { powerOfTwo } from '../../support/options.js';
import { common } from '../common.js';
import { definePolicy } from '../define.js';

export const ltm = definePolicy({
  name: 'ltm',
  summary: 'Evicted lines go to a hash table in memory, which requests must walk.',
  description:
    'A T bit marks the lines of a transaction. One that is evicted sets the overflow bit of its cache set and moves ' +
    'to an uncached table, which the core walks for each request that it gets for that set.',
  paper:
    'Ananian et al., "Unbounded Transactional Memory", as described by Quislant et al., "Conflict Detection in Hardware Transactional Memory"',
  extends: common,
  defaults: { backoff: 'exponential' },
  fixes: ['granularity', 'release'],
  options: { 'table-buckets': powerOfTwo(1024, "Chains in each core's overflow table") },
  slots: (values) => ({
    protocol: overflowTable(values['table-buckets']),
    tracking: accessBit,
    resolution: elderWins(RETRY_DELAY),
  }),
});
