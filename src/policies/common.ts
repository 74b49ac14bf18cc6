import { unbounded } from '../mechanisms/capacity/caches.js';
import { eager } from '../mechanisms/protocol/eager.js';
import { buffered } from '../mechanisms/protocol/versioning.js';
import { requesterWins } from '../mechanisms/resolution/requester-wins.js';
import { exponentialWindow, randomBackoff } from '../mechanisms/retry/backoff.js';
import { fallbackLock } from '../mechanisms/retry/fallback-lock.js';
import { exactSets } from '../mechanisms/tracking/exact.js';
import { boundOf, choice, flag, integer, limit } from '../support/options.js';
import { definePolicy } from './define.js';

const CYCLES = { max: 1_000_000 };

/** For a policy that pauses by a rule of its own, or never. */
export const BACKOFF_OPTIONS = ['backoff', 'backoff-step', 'backoff-base', 'backoff-turn'] as const;

/** What every policy starts from: the options that all share, and a plain choice for each slot. */
export const common = definePolicy({
  name: 'common',
  summary: 'Unbounded buffered writes, exact sets, and the requester wins.',
  options: {
    granularity: choice(['line', 'word'], 'What conflicts are detected on: lines, or 8-byte words'),
    retries: limit('none', 'Aborts before a transaction takes the fallback lock'),
    backoff: choice(['none', 'linear', 'exponential', 'gems'], 'How the random pause after an abort grows'),
    release: flag(false, 'Honour early releases'),
    'backoff-step': integer(100, 'Cycles that a linear window grows by', CYCLES),
    'backoff-base': integer(32, 'Cycles that an exponential window doubles from', CYCLES),
    'backoff-turn': integer(12, "Cycles for one turn of GEMS's backoff loop", CYCLES),
    'backoff-doublings': integer(16, "The most times that a window doubles, the lock's too", { max: 20 }),
    'lock-backoff': integer(32, 'Cycles that the window after a lost race for the lock doubles from', CYCLES),
  },
  slots: ({ granularity, retries, backoff, release, 'backoff-doublings': doublings, ...values }) => ({
    protocol: eager(buffered),
    tracking: exactSets(granularity),
    capacity: unbounded,
    resolution: requesterWins,
    backoff: randomBackoff({
      kind: backoff,
      step: values['backoff-step'],
      base: values['backoff-base'],
      turn: values['backoff-turn'],
      doublings,
    }),
    lockWindow: (races) => exponentialWindow(values['lock-backoff'], races, doublings),
    fallback: fallbackLock({ retries: boundOf(retries), subscribes: retries !== 'none', lock: 'tts' }),
    nacksBlock: true,
    releases: release,
    suspends: false,
  }),
});
