import { nackAborts } from '../../mechanisms/resolution/nack-aborts.js';
import { definePolicy } from '../define.js';
import { requesterWins } from '../foundations/requester-wins.js';
import { ruleOption } from './pleasetm.js';

export const fastmAbort = definePolicy({
  name: 'fastm-abort',
  summary: 'Best-effort HTM in which the holder of a line can abort the requester with a NACK.',
  description:
    'The rules of pleasetm, on a coherence protocol that has a NACK. A holder that the rule favours keeps its ' +
    'line, so it has nothing to refetch or validate. Any other holder aborts at once.',
  paper: 'FasTM-Abort, as described by Park, "Bridging the Gap for Hardware Transactional Memory", chapter 2',
  extends: requesterWins,
  options: { rule: ruleOption },
  slots: ({ rule }) => ({ resolution: nackAborts(rule) }),
});
