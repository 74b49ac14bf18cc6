import { lazyWrites } from '../../mechanisms/protocol/lazy-set.js';
import { choice, flag, integer } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { requesterWins } from '../foundations/requester-wins.js';

export const forgiveTm = definePolicy({
  name: 'forgive-tm',
  summary: 'Best-effort HTM that hides its most conflict-prone writes until just before the commit.',
  description:
    'A write in the LazySet asks only for a copy of its line, so others take it for a read. Commit-Prep then asks ' +
    'for the ownership of each such line in turn, and the transaction can still abort meanwhile. When the set ' +
    'is full, scores learned from past aborts decide which writes stay lazy.',
  paper: 'Park, "Bridging the Gap for Hardware Transactional Memory"',
  extends: requesterWins,
  options: {
    'lazy-set': integer(16, 'Lines that a transaction can write lazily', { min: 1, max: 1024 }),
    scoring: choice(['addr', 'age', 'inst', 'inst-addr'], 'What ranks writes when the LazySet is full'),
    'score-entries': integer(64, 'Entries in each score table of a core', { min: 1, max: 1e6 }),
    overlap: flag(true, 'Commit-Prep issues a request a cycle, without waiting for each answer'),
  },
  fixes: ['granularity'],
  slots: ({ 'lazy-set': entries, scoring, 'score-entries': scoreEntries, overlap }) => ({
    protocol: lazyWrites({ entries, scoring, scoreEntries, overlaps: overlap }),
  }),
});
