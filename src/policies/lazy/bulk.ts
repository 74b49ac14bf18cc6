import { signatureCommit } from '../../mechanisms/protocol/signature-commit.js';
import { signatureOptions, signaturesOf } from '../../mechanisms/signatures/kinds.js';
import { integer } from '../../support/options.js';
import { common } from '../common.js';
import { definePolicy } from '../define.js';

export const bulk = definePolicy({
  name: 'bulk',
  summary: 'Lazy, with signatures that are intersected at commit.',
  description:
    'Each core hashes the lines that its transaction reads and writes into two signatures. A commit broadcasts ' +
    'its write signature, and aborts every transaction whose own it meets, truly or not. Nothing overflows.',
  paper:
    'Ceze et al., "Bulk Disambiguation of Speculative Threads in Multiprocessors", as described by Quislant et al., "Conflict Detection in Hardware Transactional Memory"',
  extends: common,
  // A signature holds lines, and cannot forget one.
  fixes: ['granularity', 'release'],
  options: {
    ...signatureOptions,
    'broadcast-bits': integer(128, 'Bits of a signature that are sent in one cycle', {
      min: 1,
      max: 2 ** 20,
    }),
  },
  slots: (values) => ({
    protocol: signatureCommit(
      signaturesOf(values),
      Math.ceil(values['signature-bits'] / values['broadcast-bits']),
    ),
  }),
});
