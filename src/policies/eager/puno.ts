import { unicast } from '../../mechanisms/protocol/unicast/unicast.js';
import { flag, integer, real } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { timestamp } from './timestamp.js';

export const puno = definePolicy({
  name: 'puno',
  summary: 'Timestamps, with write requests unicast to the eldest sharer, whose NACK says how long to wait.',
  description:
    'The directory remembers the timestamps that requests carry. A write request that an older sharer is expected ' +
    'to refuse goes to that sharer alone, so the younger ones survive. The NACK carries an estimate of the cycles ' +
    'that the sharer has left, and the requester waits that long.',
  paper: timestamp.paper,
  extends: timestamp,
  options: {
    notification: flag(true, 'The NACK of a unicast says how long to wait'),
    'txlb-entries': integer(32, "Static transactions in each core's TxLB", { min: 1, max: 65_536 }),
    'validity-timeout': real(1, 'Mean transaction lengths between decrements of the validity counters', {
      min: 0.01,
      max: 1000,
    }),
    'sole-sharer': flag(true, 'Unicast even when only one other core has the line'),
  },
  slots: (values) => ({
    protocol: unicast({
      retryDelay: values['nack-delay'],
      notifies: values.notification,
      lengthEntries: values['txlb-entries'],
      timeoutLengths: values['validity-timeout'],
      toSoleSharer: values['sole-sharer'],
    }),
  }),
});
