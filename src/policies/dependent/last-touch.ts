import { lastTouchTable } from '../../mechanisms/resolution/last-touch.js';
import { choice, integer } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { logtm } from '../foundations/logtm.js';

export const lastTouch = definePolicy({
  name: 'last-touch',
  summary: "LogTM that grants a request once the holder is past the line's predicted last access.",
  description:
    'Each core remembers at which access a transaction last touched each line in an earlier run. Past that ' +
    'count it grants conflicting requests. The requester commits after it, and aborts if it aborts or touches ' +
    'the line again.',
  paper: 'Tajimi et al., "Isolation-Safe Speculative Access Control for Hardware Transactional Memory"',
  extends: logtm,
  options: {
    'touch-entries': integer(15_018, "Entries in each core's table of last touches", { min: 1 }),
    'touch-bits': integer(13, 'Width of the access counter', { min: 2, max: 31 }),
    'old-lines': choice(
      ['keep', 'forget'],
      'What a commit does with entries for lines that it did not touch',
    ),
  },
  slots: (values) => ({
    resolution: lastTouchTable({
      entries: values['touch-entries'],
      counterBits: values['touch-bits'],
      oldLines: values['old-lines'],
    }),
  }),
});
