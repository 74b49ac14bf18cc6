import { fallbackLock } from '../../mechanisms/retry/fallback-lock.js';
import { choice } from '../../support/options.js';
import { BACKOFF_OPTIONS, common } from '../common.js';
import { definePolicy } from '../define.js';

export const lock = definePolicy({
  name: 'lock',
  summary: 'No speculation: a transaction takes the lock that it elides, or else one global lock.',
  description:
    "The baseline that a speed-up is read against. A transaction that elides one of the program's locks takes that " +
    'lock, in order of arrival, and all others share a global lock. Locks live in simulated memory, so their ' +
    'misses and invalidations are paid for.',
  paper: 'Herlihy and Moss, "Transactional Memory: Architectural Support for Lock-Free Data Structures"',
  extends: common,
  fixes: ['granularity', 'retries', 'release', ...BACKOFF_OPTIONS],
  replaces: ['granularity', 'release'],
  options: {
    kind: choice(['tts', 'queue'], 'The global lock: test-and-test-and-set with backoff, or a queue'),
  },
  slots: ({ kind }) => ({ fallback: fallbackLock({ retries: 0, subscribes: false, lock: kind }) }),
});
