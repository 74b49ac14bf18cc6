import { stickyOverflow } from '../../mechanisms/tracking/sticky.js';
import { subBlocks } from '../../mechanisms/tracking/sub-blocks.js';
import { integer, powerOfTwo } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { logtm } from '../foundations/logtm.js';

export const fineGrain = definePolicy({
  name: 'fine-grain',
  summary: 'LogTM that tracks a line by sub-block once it has seen a conflict.',
  description:
    'A conflict marks its line. Later transactions record which sub-blocks of a marked line they use in a small ' +
    'R/W table, refuse only requests for those, and restore only those when they abort.',
  paper:
    'Horiba et al., "Fine-Grain Conflict Management for Hardware Transactional Memory Systems Employing Eager ' +
    'Version Management"',
  extends: logtm,
  fixes: ['granularity'],
  replaces: ['granularity'],
  options: {
    subblocks: powerOfTwo(16, 'Sub-blocks in a line', { min: 2, max: 16 }),
    'rw-entries': integer(21, "Rows in each core's R/W table", { min: 1, max: 65_536 }),
    'rw-latency': integer(3, 'Cycles to consult the R/W table', { max: 1000 }),
  },
  slots: (values) => ({
    tracking: stickyOverflow(
      subBlocks({
        subBlocks: values.subblocks,
        entries: values['rw-entries'],
        latency: values['rw-latency'],
      }),
    ),
  }),
});
