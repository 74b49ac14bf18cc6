import { readModifyWrite } from '../../mechanisms/prediction/read-modify-write.js';
import { eager } from '../../mechanisms/protocol/eager.js';
import { fastAbort } from '../../mechanisms/protocol/fast-abort.js';
import { elderWins } from '../../mechanisms/resolution/elder-wins.js';
import { flag, integer } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { logtm } from '../foundations/logtm.js';

export const timestamp = definePolicy({
  name: 'timestamp',
  summary: 'Eager detection in which an older holder refuses, and a younger one aborts.',
  description:
    'Every sharer answers a write request alone, so the request can abort the younger ones and still be refused ' +
    'by an older one. The requester tries again after a fixed pause. A hardware buffer of old data makes aborts fast.',
  paper:
    'Zhao et al., "Mitigating the Mismatch between the Coherence Protocol and Conflict Detection in Hardware Transactional Memory"',
  extends: logtm,
  defaults: { backoff: 'none', retries: 'none' },
  fixes: ['predictor', 'logging', 'log-granularity', 'log-buffer', 'rollback'],
  options: {
    'nack-delay': integer(20, 'Cycles from a NACK to the next try', { max: 1_000_000 }),
    'rmw-predictor': flag(false, 'Loads that a store has followed fetch their line for writing'),
    'rmw-entries': integer(256, "Loads in each core's read-modify-write predictor", { min: 1, max: 65_536 }),
  },
  slots: (values) => ({
    protocol: eager(fastAbort),
    resolution: elderWins(values['nack-delay']),
    prediction: values['rmw-predictor'] ? [readModifyWrite(values['rmw-entries'])] : [],
  }),
});
