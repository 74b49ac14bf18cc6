import { softwareHint } from '../../mechanisms/prediction/write-set.js';
import { transactionalCache } from '../../mechanisms/protocol/transactional-cache.js';
import { busy, keepsOwnership } from '../../mechanisms/resolution/busy.js';
import { choice, integer } from '../../support/options.js';
import { common } from '../common.js';
import { definePolicy } from '../define.js';

export const herlihyMoss = definePolicy({
  name: 'herlihy-moss',
  summary: 'A small transactional cache; a holder answers BUSY, and the requester aborts.',
  description:
    'Each line of a transaction takes a tentative entry and a backup in a fully associative cache. No transaction ' +
    'waits for another: a refused requester aborts and backs off. On a bus every holder refuses. With a directory ' +
    'only an owner does, and readers of a shared line abort.',
  paper: 'Herlihy and Moss, "Transactional Memory: Architectural Support for Lock-Free Data Structures"',
  extends: common,
  defaults: { backoff: 'exponential' },
  options: {
    'cache-entries': integer(64, 'Entries in the transactional cache', { min: 2, max: 65_536 }),
    variant: choice(
      ['machine', 'bus', 'directory'],
      "Whose rule for shared lines; by default the machine's kind",
    ),
  },
  slots: (values) => ({
    protocol: transactionalCache(values['cache-entries']),
    resolution: busy(values.variant),
    prediction: [softwareHint, keepsOwnership],
  }),
});
