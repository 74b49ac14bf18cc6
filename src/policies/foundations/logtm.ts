import { loadPc, singleEntry, softwareHint } from '../../mechanisms/prediction/write-set.js';
import { eager } from '../../mechanisms/protocol/eager.js';
import { undoLog } from '../../mechanisms/protocol/versioning.js';
import { possibleCycle } from '../../mechanisms/resolution/possible-cycle.js';
import { fallbackLock } from '../../mechanisms/retry/fallback-lock.js';
import { exactSets } from '../../mechanisms/tracking/exact.js';
import { stickyOverflow } from '../../mechanisms/tracking/sticky.js';
import { boundOf, choice, flag, integer } from '../../support/options.js';
import { common } from '../common.js';
import { definePolicy } from '../define.js';

const PREDICTORS = { none: [], 'single-entry': [singleEntry], 'load-pc': [loadPc], software: [softwareHint] };

export const ROLLBACK = choice(
  ['gems', 'fast'],
  'An abort copies each logged line back by 4-byte words, or in one store',
);

export const logtm = definePolicy({
  name: 'logtm',
  summary: 'Undo log and eager detection; the requester stalls, and aborts on a possible cycle.',
  description:
    'Writes go in place, with the old data in a log. A conflicting request is refused, and tried again until it ' +
    'is granted. A transaction that refuses an older one and is refused by an older one aborts. Evicted lines ' +
    'stay sticky at the directory, and an overflow bit then refuses more than it must.',
  paper:
    'Moore et al., "LogTM: Log-Based Transactional Memory", as described in the dissertation chapter "Implementing LogTM"',
  extends: common,
  // The paper has no retry limit, but without one a stream of long readers starves a writer for ever.
  defaults: { backoff: 'gems', retries: 32 },
  options: {
    predictor: choice(
      ['none', 'single-entry', 'load-pc', 'software'],
      'Which reads fetch their line for writing',
    ),
    logging: choice(['hardware', 'buffer', 'software'], 'What writes the undo log'),
    'log-granularity': choice(['line', 'word'], 'What one entry of the log holds'),
    rollback: ROLLBACK,
    'log-buffer': integer(8, 'Entries in the log buffer', { min: 1, max: 65_536 }),
    'nacks-block': flag(true, 'Other requests for a line queue behind each refused try, as in GEMS'),
  },
  slots: (values) => ({
    protocol: eager(
      undoLog({
        logging: values.logging,
        granularity: values['log-granularity'],
        bufferEntries: values['log-buffer'],
        rollback: values.rollback,
      }),
    ),
    tracking: stickyOverflow(exactSets(values.granularity)),
    resolution: possibleCycle,
    fallback: fallbackLock({ retries: boundOf(values.retries), subscribes: false, lock: 'tts' }),
    prediction: PREDICTORS[values.predictor],
    nacksBlock: values['nacks-block'],
    paperHasLock: false,
  }),
});
