// The textbook write skew. Each ward has two doctors, and one may go off call only if the other is on call.
// Two who leave at once read both flags but write different ones, so snapshot isolation lets both commit and
// the ward is left with nobody. A recording is serial and so keeps the rule: to see it broken, replay with
// `--policy si-tm --check`. Every value is ours.
import assert from 'node:assert/strict';
import { array, bool, defineWorkload, integer, padded, struct } from 'htm-trace';
import type { Thread, ValueOf } from 'htm-trace';

// Were the two flags on one line, the writes would conflict and hide the skew.
const Ward = struct('ward', { onCall: array(padded(bool), 2) });
type Ward = ValueOf<typeof Ward>;

/** False if the doctor has to stay. */
function leave(t: Thread, { onCall }: Ward, doctor: number): boolean {
  const present = onCall.filter((isOnCall) => isOnCall).length;
  assert(present > 0, 'Nobody is on call.');
  t.work(50); // Consult the rota.
  if (present < 2) return false;
  onCall[doctor] = false;
  return true;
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
    for (let i = 0; i < requests; i++) {
      const ward = t.pick(wards);
      const doctor = t.random(2);
      if (await t.transaction('leave', () => leave(t, ward, doctor))) {
        t.work(t.random(2 * away + 1));
        await t.transaction('return', () => {
          ward.onCall[doctor] = true;
        });
      }
      t.work(t.random(2 * think + 1));
    }
  },

  verify: (wards) => wards.every((ward) => ward.onCall.every((isOnCall) => isOnCall)),
});
