// The transaction with which SPLASH-2's Raytrace numbers its rays: `ray->id = gm->rid++`, as shown in Mashita
// et al., "Exclusive Control for Compound Operations on Hardware Transactional Memory". It reads a word and
// then writes it, so two threads that have both read it cannot both go on. The rays are not traced here:
// tracing is only a number of instructions.
import assert from 'node:assert/strict';
import { defineWorkload, i32, integer, padded, struct } from 'htm-trace';

const Globals = struct('globals', { rid: i32 });
const Ray = struct('ray', { id: i32 });

export default defineWorkload({
  summary: "Raytrace's ID counter: each ray takes the next number in a tiny transaction.",
  threads: 16,
  options: {
    rays: integer(8192, 'Rays, shared among the threads (our value).'),
    think: integer(1000, 'Mean instructions to trace a ray (our value).'),
  },

  setup: (heap) => ({
    gm: heap.struct('gm', Globals),
    rays: heap.array('rays', padded(Ray), heap.threads), // Each thread's own, as if on its stack.
  }),

  async thread(t, { gm, rays }, options) {
    const ray = rays[t.id];
    const ids: number[] = [];
    const mine = t.share(options.rays).length;
    for (let i = 0; i < mine; i++) {
      await t.transaction('next-id', () => {
        ray.id = gm.rid++;
      });
      ids.push(ray.id);
      t.work(t.random(2 * options.think + 1));
    }
    return ids;
  },

  verify({ gm }, { rays }, ids) {
    assert.equal(gm.rid, rays);
    assert.equal(new Set(ids.flat()).size, rays, 'Two rays have the same ID.');
  },
});
