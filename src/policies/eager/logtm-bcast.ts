import { signatureOptions, signaturesOf } from '../../mechanisms/signatures/kinds.js';
import { broadcastOverflow } from '../../mechanisms/tracking/broadcast.js';
import { exactSets } from '../../mechanisms/tracking/exact.js';
import { definePolicy } from '../define.js';
import { logtm } from '../foundations/logtm.js';

export const logtmBcast = definePolicy({
  name: 'logtm-bcast',
  summary: 'LogTM on broadcast coherence, with a Bloom filter for overflowed lines.',
  description:
    'Every request reaches every core, so there are no sticky states. Lines in the cache have R and W bits; ' +
    'those that a transaction evicts go into a Bloom filter, which is cleared when it ends.',
  paper: 'The dissertation chapter "Implementing LogTM", section 4.2.2',
  extends: logtm,
  excludes: {
    puno: 'a unicast needs a directory that chooses whom to ask, and here every request is broadcast',
  },
  options: signatureOptions,
  slots: (values) => ({ tracking: broadcastOverflow(exactSets(values.granularity), signaturesOf(values)) }),
});
