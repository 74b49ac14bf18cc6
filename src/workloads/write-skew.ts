// The textbook write skew. Each ward has two doctors, and one may go off call only if the other is on call.
// Two who leave at once read both flags but write different ones, so snapshot isolation lets both commit and
// the ward is left with nobody. A recording is serial and so keeps the rule: to see it broken, run it with
// `trace replay --live write-skew --policy si-tm`. Every value is ours.
import assert from 'node:assert/strict';
import { array, bool, defineWorkload, integer, padded, struct } from 'htm-trace';
import type { Thread, ValueOf } from 'htm-trace';

// Were the two flags on one line, the writes would conflict and hide the skew.
const Ward = struct('ward', { onCall: array(padded(bool), 2) });
type Ward = ValueOf<typeof Ward>;

/** Returns how many were on call. The doctor has left if both were. */
function leave(t: Thread, { onCall }: Ward, doctor: number): number {
  const present = onCall.filter((isOnCall) => isOnCall).length;
  t.work(50); // Consult the rota.
  if (present === 2) onCall[doctor] = false;
  return present;
}

export default defineWorkload({
  summary: 'Doctors go off call if a colleague is on call, a rule that snapshot isolation breaks.',
  options: {
    wards: integer(4, 'Wards, each with two doctors.', { min: 1, max: 100_000 }),
    requests: integer(200, 'Requests to leave by each thread.'),
    away: integer(50, 'Mean instructions for which a doctor is away.'),
    think: integer(200, 'Mean instructions between two requests.'),
  },

  setup(heap, options) {
    const wards = heap.array('wards', Ward, options.wards);
    for (const ward of wards) ward.onCall.fill(true);
    return wards;
  },

  async thread(t, wards, { requests, away, think }) {
    let deserted = 0;
    for (let i = 0; i < requests; i++) {
      const ward = t.pick(wards);
      const doctor = t.random(2);
      const present = await t.transaction('leave', () => leave(t, ward, doctor));
      if (present === 0) deserted++;
      if (present === 2) {
        t.work(t.random(2 * away + 1));
        await t.transaction('return', () => {
          ward.onCall[doctor] = true;
        });
      }
      t.work(t.random(2 * think + 1));
    }
    return deserted;
  },

  verify(wards, _options, deserted) {
    const times = deserted.reduce((sum, count) => sum + count, 0);
    assert(times === 0, `A ward was found with nobody on call, ${times} times.`);
    return wards.every((ward) => ward.onCall.every((isOnCall) => isOnCall));
  },
});
