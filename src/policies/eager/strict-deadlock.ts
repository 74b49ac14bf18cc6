import { stallBits } from '../../mechanisms/resolution/stall-bits.js';
import { choice } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { logtm } from '../foundations/logtm.js';

export const strictDeadlock = definePolicy({
  name: 'strict-deadlock',
  summary: 'LogTM that aborts only on a real cycle of waits.',
  description:
    'Each NACK carries a bitmap of the cores that its sender waits for, directly or through others. A requester ' +
    'that finds its own bit there has detected a deadlock, and one transaction on the cycle aborts.',
  paper: 'Horiba et al., "Reducing Aborts on LogTM by Strictly Detecting Deadlocks"',
  extends: logtm,
  options: {
    victim: choice(['detector', 'most-conflicts', 'youngest'], 'Which transaction on a cycle aborts'),
    'stale-bits': choice(
      ['ignore', 'abort'],
      'What a core does when its own bit returns over a wait that has ended',
    ),
  },
  slots: (values) => ({ resolution: stallBits({ victim: values.victim, staleBits: values['stale-bits'] }) }),
});
