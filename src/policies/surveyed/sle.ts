import { accessBit } from '../../mechanisms/tracking/access-bit.js';
import { definePolicy } from '../define.js';
import { requesterWins } from '../foundations/requester-wins.js';

export const sle = definePolicy({
  name: 'sle',
  summary: 'Lock elision with one access bit a line, and the lock after repeated failure.',
  description:
    'A critical section runs speculatively without its lock. One bit marks a line as read or written, so even a ' +
    'read aborts a section that owns the line. All its lines must stay in L1.',
  paper:
    'Rajwar and Goodman, "Speculative Lock Elision", as described by Quislant et al., "Conflict Detection in Hardware Transactional Memory"',
  extends: requesterWins,
  defaults: { 'overflow-set': 0 },
  fixes: ['fallback', 'overflow-set', 'granularity', 'release'],
  slots: () => ({ tracking: accessBit }),
});
