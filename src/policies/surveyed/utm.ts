import { blockPointers } from '../../mechanisms/protocol/overflow/block-pointers.js';
import { choice } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { ltm } from './ltm.js';

export const utm = definePolicy({
  name: 'utm',
  summary: 'Unbounded, through a bit and a pointer on every block of memory.',
  description:
    'A transaction that fits in the cache runs as under LTM. An evicted line gets an entry in XSTATE, to which its ' +
    'block points. Requests check that pointer, and a commit or an abort walks the entries to clear them.',
  paper:
    'Ananian et al., "Unbounded Transactional Memory", as described by Quislant et al., "Conflict Detection in Hardware Transactional Memory"',
  extends: ltm,
  fixes: ['table-buckets'],
  options: {
    'pointer-checks': choice(
      ['overflow', 'always'],
      "When a miss reads its block's pointer: while some transaction has overflowed, or always",
    ),
  },
  slots: (values) => ({ protocol: blockPointers(values['pointer-checks']) }),
});
