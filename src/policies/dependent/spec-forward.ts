import { speculativeTable } from '../../mechanisms/resolution/speculative-table.js';
import { choice, integer } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { logtm } from '../foundations/logtm.js';

export const specForward = definePolicy({
  name: 'spec-forward',
  summary: 'LogTM that grants a read of an uncommitted write, and the writes that follow it.',
  description:
    'The reader goes on with the uncommitted value, commits after the writer and aborts with it. Four events ' +
    'that could lead to a deadlock or an inconsistent read are forbidden: three abort, and one stalls.',
  paper:
    'Yamada et al., "投機的実行により並列度を向上させるハードウェアトランザクショナルメモリ" (in Japanese)',
  extends: logtm,
  options: {
    'forward-entries': integer(14, "Lines in each core's Speculative Table", { min: 1, max: 65_536 }),
    'third-party-victim': choice(
      ['children', 'parent'],
      'Who aborts when a parent meets a third transaction',
    ),
  },
  slots: (values) => ({
    resolution: speculativeTable({
      entries: values['forward-entries'],
      victim: values['third-party-victim'],
    }),
  }),
});
