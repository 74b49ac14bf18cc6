import { multiversion } from '../../mechanisms/protocol/multiversion/multiversion.js';
import { choice, flag, integer, powerOfTwo } from '../../support/options.js';
import { common } from '../common.js';
import { definePolicy } from '../define.js';

export const overlaytm = definePolicy({
  name: 'overlaytm',
  summary: 'Multiversioned snapshots, validated at commit; read-only transactions skip validation.',
  description:
    'A transaction reads the versions that were committed before its begin. One that wrote sends its sets to ' +
    'the commit queue, and aborts if a word that it read has been committed since. Versions stay in the caches, ' +
    'where a version directory finds them, and spill to the overlay memory controller (OMC), so no transaction ' +
    'is too large. The fallback lock aborts every transaction, read-only ones too.',
  paper:
    'Wang et al., "Multiversioned Page Overlays: Enabling Faster Serializable Hardware Transactional Memory"',
  extends: common,
  defaults: { granularity: 'word', retries: 12, release: true },
  options: {
    sets: choice(['exact', 'bloom'], 'How the commit queue holds read and write sets'),
    'bloom-bits': powerOfTwo(16_384, 'Size of each partitioned Bloom filter', { min: 16, max: 2 ** 20 }),
    'commit-cycles': integer(20, 'Cycles for the commit queue to serve one request', { max: 1e6 }),
    validators: integer(1, 'Requests that are validated in parallel', { min: 1, max: 128 }),
    'eager-abort': flag(false, 'Abort as soon as a version request finds a newer version'),
    nodes: integer(1, 'Nodes, each with a commit queue; conflicts between them abort at once', {
      min: 1,
      max: 128,
    }),
    decoupled: flag(true, 'Send metadata ahead of data, for the four-message path'),
    'omt-entries': powerOfTwo(1024, 'Entries in the OMT cache', { max: 2 ** 20 }),
    reuse: flag(true, 'Copies from earlier transactions hit, and commits invalidate them'),
    'timestamp-bits': integer(15, 'Width of a timestamp', { min: 2, max: 48 }),
  },
  slots: (values) => ({
    departure: values.reuse ? 'with reuse=on, beyond its paper' : undefined,
    protocol: multiversion({
      validates: 'reads',
      granularity: values.granularity,
      filterBits: values.sets === 'bloom' ? values['bloom-bits'] : undefined,
      commitCycles: values['commit-cycles'],
      validators: values.validators,
      nodes: values.nodes,
      eagerAbort: values['eager-abort'],
      timestampBits: values['timestamp-bits'],
      omtEntries: values.decoupled ? values['omt-entries'] : undefined,
      reusesCopies: values.reuse,
      flushes: false,
    }),
  }),
});
