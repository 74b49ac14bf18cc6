import { phaseTable } from '../../mechanisms/resolution/phases.js';
import { integer } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { logtmSe } from '../eager/logtm-se.js';

export const phaseAware = definePolicy({
  name: 'phase-aware',
  summary: 'LogTM-SE that grants a request once the holder has left the phases that use the line.',
  description:
    'Nested transactions mark phases, and each core learns which lines each phase touches. A holder whose ' +
    'remaining phases are not known to touch a line grants requests for it. The requester commits after it, and ' +
    'aborts if it aborts or touches the line again.',
  paper:
    'Tajimi et al., "実行フェーズを考慮したトランザクショナルメモリのスケジューリング手法" (in Japanese)',
  extends: logtmSe,
  options: {
    'phase-entries': integer(16_384, 'Pairs of a phase and a line that each core remembers', { min: 1 }),
  },
  slots: (values) => ({ resolution: phaseTable(values['phase-entries']) }),
});
