import { versionedL2 } from '../../mechanisms/capacity/versioned-l2.js';
import { integer, real } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { lockOptions, requesterWins } from '../foundations/requester-wins.js';

export const bluegeneQ = definePolicy({
  name: 'bluegene-q',
  summary: 'After IBM Blue Gene/Q: speculative versions in the shared L2, under 128 IDs.',
  description:
    'The writes of all cores share 10 of the 16 ways of each L2 set. Each attempt takes an ID, which a ' +
    'periodic scrub recovers. A transaction becomes irrevocable after repeated aborts, or after one if it has' +
    ' often aborted before. Modelled from a published description, not measured.',
  paper: 'Quislant et al., "Conflict Detection in Hardware Transactional Memory", section 2.3',
  extends: requesterWins,
  options: {
    ids: integer(128, 'Transaction IDs', { min: 1 }),
    'scrub-cycles': integer(132, 'Cycles between the scrubs that recover IDs', { min: 1, max: 1e6 }),
    'conflict-cycles': integer(40, 'Cycles in the conflict handler (ours)', { max: 1e6 }),
    'abort-share': real(0.5, 'Share of past attempts aborted above which one abort is enough (ours)', {
      max: 1,
    }),
  },
  fixes: ['granularity', 'overflow-set', 'fallback'],
  slots: ({ fallback, retries, ids, ...values }) =>
    versionedL2(lockOptions(fallback, retries), {
      ids,
      scrubCycles: values['scrub-cycles'],
      handlerCycles: values['conflict-cycles'],
      abortShare: values['abort-share'],
    }),
});
