import { fallbackLock } from '../../mechanisms/retry/fallback-lock.js';
import { choice } from '../../support/options.js';
import { BACKOFF_OPTIONS, common } from '../common.js';
import { definePolicy } from '../define.js';

export const lock = definePolicy({
  name: 'lock',
  summary: 'No speculation: every transaction runs under one global lock.',
  description:
    'The baseline that a speed-up is read against. The lock lives in simulated memory, so its misses and ' +
    'invalidations are paid for.',
  paper: 'Herlihy and Moss, "Transactional Memory: Architectural Support for Lock-Free Data Structures"',
  extends: common,
  fixes: ['granularity', 'retries', 'release', ...BACKOFF_OPTIONS],
  replaces: ['granularity', 'release'],
  options: {
    kind: choice(['tts', 'queue'], 'Test-and-test-and-set with exponential backoff, or a queue lock'),
  },
  slots: ({ kind }) => ({ fallback: fallbackLock({ retries: 0, subscribes: false, lock: kind }) }),
});
