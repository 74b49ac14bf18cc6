import { lazyThenEager } from '../../mechanisms/protocol/adaptive/slots.js';
import { boundOf, integer, real } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { ROLLBACK } from '../foundations/logtm.js';
import { tcc } from '../foundations/tcc.js';

export const adaptive = definePolicy({
  name: 'adaptive',
  summary: 'Starts as tcc, and turns into logtm if conflicts come late or commits queue up.',
  description:
    'A master thread measures how far its transactions get before their first conflict (Prog), and how many ' +
    'threads it finds queued for the commit token (Qlen). Once either mean passes its threshold, the running ' +
    'transactions drain, and all threads go on with eager detection and an undo log.',
  paper:
    'Kobayashi et al., on switching the policy of a transactional memory by analysis of its accesses (in Japanese)',
  extends: tcc,
  // Those of logtm. The paper backs off on both sides of the switch; `retries` applies from it on.
  defaults: { backoff: 'gems', retries: 32 },
  fixes: ['ideal'],
  options: {
    prog: real(0.2, 'Mean Prog above which it turns eager', { max: 1 }),
    qlen: real(5, 'Mean Qlen above which it turns eager', { max: 128 }),
    'warm-up': integer(30, 'Commits of the master before the means count', { min: 1 }),
    rollback: ROLLBACK,
  },
  slots: ({ granularity, 'line-cycles': lineCycles, prog, qlen, 'warm-up': warmUp, retries, rollback }) => ({
    ...lazyThenEager({ granularity, lineCycles, prog, qlen, warmUp, rollback }, boundOf(retries)),
    // Its paper's machine has a shared L2, and its eager half is LogTM.
    expectsPrivateL2: false,
    paperHasLock: false,
  }),
});
