import { unbounded } from '../mechanisms/capacity/caches.js';
import { eager } from '../mechanisms/protocol/eager.js';
import { buffered } from '../mechanisms/protocol/versioning.js';
import { requesterWins } from '../mechanisms/resolution/requester-wins.js';
import { randomBackoff } from '../mechanisms/retry/backoff.js';
import { fallbackLock } from '../mechanisms/retry/fallback-lock.js';
import { exactSets } from '../mechanisms/tracking/exact.js';
import { boundOf, choice, flag, limit } from '../support/options.js';
import { definePolicy } from './define.js';

/** What every policy starts from: the options that all share, and a plain choice for each slot. */
export const common = definePolicy({
  name: 'common',
  summary: 'Unbounded buffered writes, exact sets, and the requester wins.',
  options: {
    granularity: choice(['line', 'word'], 'What conflicts are detected on: lines, or 8-byte words'),
    retries: limit('none', 'Aborts before a transaction takes the fallback lock'),
    backoff: choice(['none', 'linear', 'exponential'], 'How the random pause after an abort grows'),
    release: flag(false, 'Honour early releases'),
  },
  slots: ({ granularity, retries, backoff, release }) => ({
    protocol: eager(buffered),
    tracking: exactSets(granularity),
    capacity: unbounded,
    resolution: requesterWins,
    backoff: randomBackoff(backoff),
    fallback: fallbackLock({ retries: boundOf(retries), subscribes: retries !== 'none', lock: 'tts' }),
    releases: release,
    suspends: false,
  }),
});
