import { cBits } from '../../mechanisms/prediction/c-bits.js';
import { definePolicy } from '../define.js';
import { logtm } from '../foundations/logtm.js';

export const compound = definePolicy({
  name: 'compound',
  summary: 'LogTM in which a reader that expects to write the line refuses other readers.',
  description:
    'A C-bit in L1 marks a line that was read and then written in one transaction. A transaction that has read ' +
    'such a line refuses reads too, so rivals wait before their read and do not abort at their write. A commit ' +
    'that only read the line clears the bit.',
  paper: 'Mashita et al., "Exclusive Control for Compound Operations on Hardware Transactional Memory"',
  extends: logtm,
  slots: () => ({ prediction: [cBits] }),
});
