import { l1WithOverflowSet } from '../../mechanisms/capacity/caches.js';
import { fallbackLock, type FallbackOptions } from '../../mechanisms/retry/fallback-lock.js';
import { hourglass } from '../../mechanisms/retry/hourglass.js';
import { serializeOnKiller } from '../../mechanisms/retry/serialize-on-killer.js';
import { boundOf, choice, integer } from '../../support/options.js';
import { common } from '../common.js';
import { definePolicy } from '../define.js';

/** Whatever the fallback, a capacity abort or a system call needs the lock, so every attempt subscribes. */
export function lockOptions(fallback: string, retries: number | 'none'): FallbackOptions {
  const counted = fallback === 'lock' || fallback === 'serialize-on-killer';
  return { retries: counted ? boundOf(retries) : Infinity, subscribes: true, lock: 'tts' };
}

export const requesterWins = definePolicy({
  name: 'requester-wins',
  summary: 'Best-effort HTM in the manner of Intel TSX, with a fallback lock.',
  description:
    'Writes are buffered in L1, and a conflicting request aborts the holder. A written line that leaves L1, a ' +
    'full overflow set or a system call sends the transaction to a global lock at once, and so do too many ' +
    'conflicts. Taking the lock aborts every running transaction. One that elides a lock of the ' +
    "program's takes that lock instead, and aborts only those who elide it too.",
  paper: 'Park, "Bridging the Gap for Hardware Transactional Memory"',
  extends: common,
  defaults: { backoff: 'linear', retries: 12 },
  options: {
    fallback: choice(['lock', 'hourglass', 'serialize-on-killer', 'none'], 'What ends a run of conflicts'),
    'overflow-set': integer(1024, 'Lines of the read set that may leave L1'),
  },
  slots: ({ fallback, retries, 'overflow-set': overflowSet }) => ({
    capacity: l1WithOverflowSet(overflowSet),
    fallback: fallbackLock(lockOptions(fallback, retries)),
    scheduling: {
      lock: [],
      none: [],
      hourglass: [hourglass(boundOf(retries))],
      'serialize-on-killer': [serializeOnKiller],
    }[fallback],
  }),
});
