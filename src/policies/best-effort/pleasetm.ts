import { pleading } from '../../mechanisms/protocol/pleading.js';
import { PLEA_RULES } from '../../mechanisms/resolution/plea-rules.js';
import { choice } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { requesterWins } from '../foundations/requester-wins.js';

export const ruleOption = choice(PLEA_RULES, 'Which of two conflicting transactions goes on');

export const pleasetm = definePolicy({
  name: 'pleasetm',
  summary: 'Best-effort HTM in which the holder of a line pleads with the requester to abort.',
  description:
    'The holder gives the line up as usual, but adds a plea to its response, and the requester aborts if the rule ' +
    'says so. The holder runs on, and cannot commit until it has refetched the line and found it unchanged. A ' +
    'second conflict meanwhile aborts it. Requesters outside a transaction ignore pleas.',
  paper: 'Park, "Bridging the Gap for Hardware Transactional Memory", chapter 2',
  extends: requesterWins,
  options: { rule: ruleOption },
  // Whole lines are given up, refetched and validated.
  fixes: ['granularity'],
  slots: ({ rule }) => pleading(rule),
});
