import { TRAP_CYCLES } from '../../mechanisms/protocol/versioning.js';
import { preAbortHandler } from '../../mechanisms/retry/pre-abort-handler.js';
import { flag, integer } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { lockOptions, requesterWins } from '../foundations/requester-wins.js';

export const preAbort = definePolicy({
  name: 'pre-abort',
  summary: 'Best-effort HTM with a handler that runs before an abort, and may avert it.',
  description:
    'On a capacity overflow or a system call, a handler takes the fallback lock and turns the transaction into a ' +
    'critical section, with its work so far. Other transactions pause while the lock is held, and go on unless ' +
    'it touched their data. Work between suspend and resume runs outside the transaction.',
  paper: 'Park, "Bridging the Gap for Hardware Transactional Memory"',
  extends: requesterWins,
  options: {
    pause: flag(true, 'Pause other transactions while the lock is held; off aborts them'),
    'handler-cycles': integer(TRAP_CYCLES, 'Cycles to enter and leave the handler', { max: 1e6 }),
  },
  slots: ({ fallback, retries, pause, 'handler-cycles': cycles }) => ({
    fallback: preAbortHandler(lockOptions(fallback, retries), { pauses: pause, cycles }),
    suspends: true,
  }),
});
