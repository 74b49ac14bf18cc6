import { signatureOptions, signaturesOf } from '../../mechanisms/signatures/kinds.js';
import { signatureTracking } from '../../mechanisms/tracking/signatures.js';
import { definePolicy } from '../define.js';
import { logtm } from '../foundations/logtm.js';

export const logtmSe = definePolicy({
  name: 'logtm-se',
  summary: 'LogTM with read and write signatures in place of cache bits.',
  description:
    'Each core hashes the lines that its transaction reads and writes into two signatures, and refuses a ' +
    'forwarded request that hits one. Evictions lose nothing, but a line that was never touched may hit too.',
  paper:
    'Yen et al., "LogTM-SE: Decoupling Hardware Transactional Memory from Caches", as described by Quislant et al., "Conflict Detection in Hardware Transactional Memory"',
  extends: logtm,
  // A signature holds lines, and cannot forget one.
  fixes: ['granularity', 'release'],
  options: signatureOptions,
  slots: (values) => ({ tracking: signatureTracking(signaturesOf(values)) }),
});
