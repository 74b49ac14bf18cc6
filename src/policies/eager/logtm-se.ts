import { homeRefusal } from '../../mechanisms/protocol/home-refusal.js';
import { undoLog } from '../../mechanisms/protocol/versioning.js';
import { signatureOptions, signaturesOf } from '../../mechanisms/signatures/kinds.js';
import { atDirectory } from '../../mechanisms/tracking/at-directory.js';
import { exactSets } from '../../mechanisms/tracking/exact.js';
import { privateFilter } from '../../mechanisms/tracking/private-filter.js';
import { signatureTracking } from '../../mechanisms/tracking/signatures.js';
import { choice, flag } from '../../support/options.js';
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
  options: {
    ...signatureOptions,
    'detect-at': choice(['cores', 'directory'], 'Where conflicts are detected'),
    'private-filter': flag(false, 'Keep lines that only one core has asked for out of the signatures'),
  },
  slots: (values) => {
    if (values['detect-at'] === 'cores') {
      const tracking = values['private-filter'] ? privateFilter : signatureTracking;
      return { tracking: tracking(signaturesOf(values)) };
    }
    const log = undoLog({
      logging: values.logging,
      granularity: values['log-granularity'],
      bufferEntries: values['log-buffer'],
      rollback: values.rollback,
    });
    return { tracking: atDirectory(exactSets('line')), protocol: homeRefusal(log) };
  },
});
