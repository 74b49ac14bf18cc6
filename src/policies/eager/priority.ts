import { priorityResolution } from '../../mechanisms/resolution/priority.js';
import { choice, integer, real } from '../../support/options.js';
import { BACKOFF_OPTIONS } from '../common.js';
import { definePolicy } from '../define.js';
import { logtmSe } from './logtm-se.js';

const ENTRIES = { min: 1, max: 65_536 };

export const priority = definePolicy({
  name: 'priority',
  summary: 'LogTM-SE in which the transaction nearer to its commit wins, and wakes the loser.',
  description:
    'Priority grows with age, and falls with the loads and stores predicted to be left. The lower one aborts on a ' +
    'possible cycle, and sleeps until the winner commits. It remembers the winner and the address, and the next ' +
    'such request, even a read, is decided at once: it waits, or aborts the holder.',
  paper:
    'Yamada, Hashimoto and Tsumura, "Priority-Based Conflict Resolution for Hardware Transactional Memory"',
  extends: logtmSe,
  fixes: BACKOFF_OPTIONS,
  options: {
    alpha: real(1, 'Weight of 1 / age, in cycles'),
    beta: real(1, 'Weight of the stores left'),
    gamma: real(1, 'Weight of the loads left'),
    'past-entries': integer(19, 'Rows of the Past-Access table', ENTRIES),
    'conflict-entries': integer(36, 'Rows of the Conflict-Addr table', ENTRIES),
    'outranked-reader': choice(
      ['shares', 'aborts'],
      'What a reader does when a predicted rival outranks it and reads',
    ),
  },
  slots: ({ alpha, beta, gamma, ...values }) =>
    priorityResolution({
      alpha,
      beta,
      gamma,
      pastEntries: values['past-entries'],
      conflictEntries: values['conflict-entries'],
      outrankedReader: values['outranked-reader'],
    }),
});
