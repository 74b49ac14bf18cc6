import { privateCaches } from '../../mechanisms/capacity/caches.js';
import { instantValidation } from '../../mechanisms/protocol/instant-validation.js';
import { integer } from '../../support/options.js';
import { common } from '../common.js';
import { definePolicy } from '../define.js';

export const idealLazy = definePolicy({
  name: 'ideal-lazy',
  summary: 'Lazy, with validation in no time and a fixed cost for each written line.',
  description:
    'The yardstick for EazyHTM. A commit aborts the readers of its lines at once and without a message, then spends ' +
    'a few cycles on each line. Commits overlap freely. The private caches still bound a transaction.',
  paper: 'Tomić et al., "EazyHTM: Eager-Lazy Hardware Transactional Memory"',
  extends: common,
  options: { 'line-cycles': integer(3, 'Cycles to commit one written line', { max: 1e6 }) },
  slots: ({ granularity, 'line-cycles': lineCycles }) => ({
    protocol: instantValidation(granularity, lineCycles),
    capacity: privateCaches,
    expectsPrivateL2: true,
  }),
});
