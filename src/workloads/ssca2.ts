// Graph construction in the manner of STAMP's ssca2 (Minh, Chung, Kozyrakis and Olukotun, "STAMP: Stanford
// Transactional Applications for Multi-Processing"), at its scale for simulators. The graph is ours: its edges
// are uniformly random, where STAMP's join cliques.
import assert from 'node:assert/strict';
import { defineWorkload, i64, integer, struct } from 'htm-trace';

const Edge = struct('edge', { from: i64, to: i64 });

export default defineWorkload({
  summary: 'Threads turn a list of edges into adjacency arrays, in tiny transactions that seldom conflict.',
  threads: 16,
  options: {
    scale: integer(13, 'The graph has 2 to this power of vertices.', { max: 20 }),
    degree: integer(4, 'Mean edges from a vertex (our value).', { min: 1, max: 32 }),
  },

  setup(heap, { scale, degree }) {
    const vertices = 2 ** scale;
    const randomEdge = (): { from: number; to: number } => ({
      from: heap.random(vertices),
      to: heap.random(vertices),
    });
    return {
      edges: heap.array('edges', Edge, vertices * degree, randomEdge),
      degrees: heap.array('degrees', i64, vertices),
      /** Where each vertex's next neighbour goes; in the end, where its neighbours end. */
      ends: heap.array('ends', i64, vertices),
      neighbours: heap.array('neighbours', i64, vertices * degree),
      subtotals: heap.array('subtotals', i64, heap.threads),
    };
  },

  async thread(t, { edges, degrees, ends, neighbours, subtotals }) {
    const myEdges = t.share(edges.length);
    const myVertices = t.share(degrees.length);

    for (let i = 0; i < myEdges.length; i++) {
      const { from } = edges[myEdges[i]];
      t.work(6);
      await t.transaction('count-edge', () => (degrees[from] += 1));
    }
    await t.barrier();

    // A parallel prefix sum of the degrees gives each vertex its part of `neighbours`.
    subtotals[t.id] = myVertices.reduce((sum, vertex) => sum + degrees[vertex], 0);
    t.work(2 * myVertices.length);
    await t.barrier();
    let start = subtotals.slice(0, t.id).reduce((sum, subtotal) => sum + subtotal, 0);
    for (const vertex of myVertices) {
      ends[vertex] = start;
      start += degrees[vertex];
      t.work(2);
    }
    await t.barrier();

    for (let i = 0; i < myEdges.length; i++) {
      const { from, to } = edges[myEdges[i]];
      t.work(6);
      await t.transaction('place-edge', () => {
        const slot = ends[from]++;
        t.work(2);
        neighbours[slot] = to;
      });
    }
  },

  verify({ edges, degrees, ends, neighbours }) {
    const expected = degrees.map((): number[] => []);
    for (const { from, to } of edges) expected[from].push(to);
    const built = ends.map((end, vertex) => neighbours.slice(end - degrees[vertex], end));
    assert.deepEqual(
      built.map((list) => list.sort()),
      expected.map((list) => list.sort()),
    );
  },
});
