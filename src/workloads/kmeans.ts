// K-means clustering in the manner of STAMP (Minh, Chung, Kozyrakis and Olukotun, "STAMP: Stanford
// Transactional Applications for Multi-Processing"), with its sizes for simulators. The points are ours.
import assert from 'node:assert/strict';
import { array, bool, defineWorkload, f32, i32, integer, padded, real, struct } from 'htm-trace';
import type { SharedArray, Thread } from 'htm-trace';

/** Points that a thread takes at a time. */
const CHUNK = 3;
/** How many clouds the points are drawn from. */
const CLOUDS = 16;

type Vector = SharedArray<number>;
interface Tally {
  count: number;
  sum: Vector;
}

function nearest(t: Thread, point: number[], centers: SharedArray<Vector>): number {
  const distances = centers.map((center) => {
    let distance = 0;
    let d = 0;
    for (const x of center) {
      distance += (point[d++] - x) ** 2;
      t.work(4); // Subtract, multiply, add and branch.
    }
    return distance;
  });
  return distances.indexOf(Math.min(...distances));
}

function accumulate(t: Thread, tally: Tally, point: number[]): void {
  tally.count += 1;
  for (let d = 0; d < point.length; d++) {
    tally.sum[d] += point[d];
    t.work(2);
  }
}

/** Moves a center to the mean of its points, and clears their tally. */
function recenter(t: Thread, center: Vector, tally: Tally): void {
  const count = tally.count;
  if (count === 0) return;
  for (let d = 0; d < center.length; d++) {
    center[d] = tally.sum[d] / count;
    tally.sum[d] = 0;
    t.work(2);
  }
  tally.count = 0;
}

export default defineWorkload({
  summary: 'K-means clustering: long private searches, then a short transaction on the nearest cluster.',
  threads: 16,
  options: {
    points: integer(2048, 'Points to cluster.', { min: 1, max: 1_000_000 }),
    dimensions: integer(16, 'Coordinates of a point.', { min: 1, max: 1024 }),
    clusters: integer(15, 'Clusters: 15 for high contention, 40 for low.', { min: 1, max: 10_000 }),
    threshold: real(0.05, 'Stop when at most this share of the points changes cluster.', { max: 1 }),
    rounds: integer(500, 'Stop after this many rounds in any case.', { min: 1 }),
  },

  setup(heap, { points: count, dimensions, clusters }) {
    const Vector = array(f32, dimensions);
    const Tally = padded(struct('tally', { count: i32, sum: Vector }));
    const clouds = Array.from({ length: CLOUDS }, () =>
      Array.from({ length: dimensions }, () => heap.fraction()),
    );
    const points = heap.array('points', Vector, count, () =>
      heap.pick(clouds).map((x) => x + heap.fraction() / 5),
    );
    return {
      points,
      membership: heap.array('membership', i32, count, () => -1),
      centers: heap.array('centers', Vector, clusters, () => [...heap.pick(points)]),
      tallies: heap.array('tallies', Tally, clusters),
      next: heap.scalar('next', i32),
      moved: heap.scalar('moved', i32),
      settled: heap.scalar('settled', bool),
    };
  },

  async thread(t, { points, membership, centers, tallies, next, moved, settled }, { threshold, rounds }) {
    const takeChunk = (): PromiseLike<number> =>
      t.transaction('take-chunk', () => (next.value += CHUNK) - CHUNK);

    for (let round = 0; round < rounds && !settled.value; round++) {
      let changes = 0;
      for (let first = await takeChunk(); first < points.length; first = await takeChunk()) {
        for (let i = first; i < Math.min(first + CHUNK, points.length); i++) {
          const point = [...points[i]];
          const cluster = nearest(t, point, centers);
          if (membership[i] !== cluster) changes++;
          membership[i] = cluster;
          await t.transaction('accumulate', () => accumulate(t, tallies[cluster], point));
        }
      }
      await t.transaction('count-moves', () => (moved.value += changes));

      await t.barrier();
      if (t.id === 0) {
        centers.forEach((center, cluster) => recenter(t, center, tallies[cluster]));
        settled.value = moved.value <= threshold * points.length;
        next.value = moved.value = 0;
      }
      await t.barrier();
    }
  },

  verify({ points, membership, centers }) {
    assert(!membership.includes(-1), 'a point is in no cluster');
    centers.forEach((center, cluster) => {
      const members = points.filter((_, i) => membership[i] === cluster);
      if (members.length === 0) return;
      center.forEach((x, d) => {
        const mean = members.reduce((sum, point) => sum + point[d], 0) / members.length;
        assert(Math.abs(x - mean) < 1e-3, `center ${cluster} is not the mean of its points`);
      });
    });
  },
});
