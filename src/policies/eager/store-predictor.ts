import { writtenAfterRead } from '../../mechanisms/prediction/store-predictor.js';
import { choice } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { logtm } from '../foundations/logtm.js';

export const storePredictor = definePolicy({
  name: 'store-predictor',
  summary: 'LogTM that reads with a write request any line once written after a read.',
  description:
    'An unbounded table holds every line that a transaction has read and then written. From then on transactions ' +
    'fetch it for writing when they read it. The table never forgets, so those that only read the line take turns too.',
  paper:
    'Bobba et al., "Performance Pathologies in Hardware Transactional Memory", as modelled by Mashita et al., ' +
    '"Exclusive Control for Compound Operations on Hardware Transactional Memory"',
  extends: logtm,
  // A write request claims a whole line, which bits for each word would not honour.
  fixes: ['granularity'],
  options: { 'store-table': choice(['per-core', 'shared'], 'Whether the cores learn from each other') },
  slots: (values) => ({ prediction: [writtenAfterRead(values['store-table'])] }),
});
