import { eager } from '../../mechanisms/protocol/eager.js';
import { conflictOrder, versionBuffer } from '../../mechanisms/resolution/conflict-order.js';
import { fallbackLock } from '../../mechanisms/retry/fallback-lock.js';
import { boundOf, choice, limit } from '../../support/options.js';
import { common } from '../common.js';
import { definePolicy } from '../define.js';

export const omniorder = definePolicy({
  name: 'omniorder',
  summary: 'Orders conflicting transactions, and aborts on a cycle.',
  description:
    'A conflicting request is granted, with any uncommitted data, and its transaction commits after the holder. A ' +
    'cycle aborts one of them. A transaction that loses a line from L1 starts again in a conventional mode.',
  paper:
    'Qian et al., "OmniOrder: Directory-Based Conflict Serialization of Transactions", as described by Quislant et al., "Conflict Detection in Hardware Transactional Memory"',
  extends: common,
  defaults: { backoff: 'exponential', retries: 32 },
  fixes: ['granularity', 'release'],
  options: {
    'svb-entries': limit(128, 'Lines that a transaction can write before it overflows its version buffer', {
      min: 1,
    }),
    'cycle-victim': choice(['successor', 'requester'], 'Who aborts when a request would close a cycle'),
  },
  slots: (values) => ({
    protocol: eager(versionBuffer),
    resolution: conflictOrder({ entries: boundOf(values['svb-entries']), victim: values['cycle-victim'] }),
    fallback: fallbackLock({ retries: boundOf(values.retries), subscribes: false, lock: 'tts' }),
    paperHasLock: false,
  }),
});
