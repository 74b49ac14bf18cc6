import { multiversion } from '../../mechanisms/protocol/multiversion/multiversion.js';
import { integer } from '../../support/options.js';
import { common } from '../common.js';
import { definePolicy } from '../define.js';

export const siTm = definePolicy({
  name: 'si-tm',
  summary: 'Snapshot isolation: only two writes conflict. Not serializable.',
  description:
    'A transaction reads the snapshot of its begin, and aborts at commit only if a word that it wrote has been ' +
    'committed since. Private caches know nothing of versions, so a commit flushes its lines. Write skew goes ' +
    'unnoticed, and --check shows it.',
  paper:
    'Litz et al., "SI-TM: Reducing Transactional Memory Abort Rates through Snapshot Isolation", as described by Wang et al., "Multiversioned Page Overlays"',
  extends: common,
  defaults: { granularity: 'word', retries: 12 },
  fixes: ['release'],
  options: { 'commit-cycles': integer(20, 'Cycles to validate one commit', { max: 1e6 }) },
  slots: (values) => ({
    protocol: multiversion({
      validates: 'writes',
      granularity: values.granularity,
      filterBits: undefined,
      commitCycles: values['commit-cycles'],
      validators: 1,
      nodes: 1,
      eagerAbort: false,
      timestampBits: Infinity,
      omtEntries: undefined,
      reusesCopies: true,
      flushes: true,
    }),
    snapshotIsolation: true,
  }),
});
