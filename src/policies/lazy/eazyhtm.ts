import { privateCaches } from '../../mechanisms/capacity/caches.js';
import { eagerLazy } from '../../mechanisms/protocol/eager-lazy.js';
import { flag, integer } from '../../support/options.js';
import { common } from '../common.js';
import { definePolicy } from '../define.js';

export const eazyhtm = definePolicy({
  name: 'eazyhtm',
  summary: 'Detects conflicts eagerly, and resolves them at commit by racers and killers lists.',
  description:
    'The directory introduces the cores that access a line to each other, and they note who races with whom. A ' +
    'commit asks only its racers to abort, and then takes its lines, so commits without a race run in parallel.',
  paper: 'Tomić et al., "EazyHTM: Eager-Lazy Hardware Transactional Memory"',
  extends: common,
  options: {
    'critical-line-first': flag(true, 'A committer writes a requested line out of turn'),
    'dirty-bit': flag(true, 'The directory forwards a read only if the line is transactionally dirty'),
    'write-back': flag(true, 'A commit sends only addresses, without waiting for each answer'),
    'write-back-gain': flag(false, 'Replay a second time, to report the time that write-back commit saves'),
    'line-cycles': integer(3, 'Cycles to send one address in a write-back commit', { max: 1e6 }),
    'mark-owned': flag(true, 'A first read asks the directory even if the core has the only copy'),
    'clean-reads-wait': flag(false, 'A cached read waits for the directory even if the dirty bit is clear'),
  },
  fixes: ['granularity'],
  slots: (values) => ({
    protocol: eagerLazy({
      criticalLineFirst: values['critical-line-first'],
      dirtyBit: values['dirty-bit'],
      cleanReadsWait: values['clean-reads-wait'],
      writeBack: values['write-back'],
      lineCycles: values['line-cycles'],
      marksOwned: values['mark-owned'],
      measuresGain: values['write-back-gain'],
    }),
    capacity: privateCaches,
    expectsPrivateL2: true,
  }),
});
