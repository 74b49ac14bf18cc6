// Lee's maze router in the manner of STAMP (Minh, Chung, Kozyrakis and Olukotun, "STAMP: Stanford Transactional
// Applications for Multi-Processing"), with its sizes for simulators. The maze is ours, and every step costs
// the same. A replay repeats the recorded routes: an aborted search does not find a different one.
import assert from 'node:assert/strict';
import { array, defineWorkload, flag, i64, integer, padded, struct } from 'htm-trace';
import type { SharedArray, Thread } from 'htm-trace';
import { permutation } from './structures/permutation.js';

const Job = struct('job', { source: i64, target: i64 });

/** A taken cell holds `-1 - job`. In a thread's own copy, a cell that the search has reached holds its distance. */
const EMPTY = 0;
const markOf = (job: number): number => -1 - job;

type Cells = SharedArray<number>;
interface Shape {
  width: number;
  height: number;
  depth: number;
}

function neighbours(cell: number, { width, height, depth }: Shape): number[] {
  const found = [];
  let stride = 1;
  for (const size of [width, height, depth]) {
    const at = Math.floor(cell / stride) % size;
    if (at > 0) found.push(cell - stride);
    if (at < size - 1) found.push(cell + stride);
    stride *= size;
  }
  return found;
}

/** Searches breadth first from the source, and tells whether it reached the target. */
function expand(t: Thread, copy: Cells, queue: Cells, shape: Shape, source: number, target: number): boolean {
  copy[source] = 1;
  copy[target] = EMPTY;
  queue[0] = source;
  for (let head = 0, tail = 1; head < tail; head++) {
    const cell = queue[head];
    if (cell === target) return true;
    const distance = copy[cell];
    t.work(10); // Find the coordinates.
    for (const next of neighbours(cell, shape)) {
      t.work(4);
      if (copy[next] !== EMPTY) continue;
      copy[next] = distance + 1;
      queue[tail++] = next;
    }
  }
  return false;
}

/** The cells of a shortest route, from the target back to the source. */
function traceBack(t: Thread, copy: Cells, shape: Shape, target: number): number[] {
  const route = [target];
  for (let distance = copy[target] - 1; distance > 0; distance--) {
    const around = neighbours(route[route.length - 1], shape);
    t.work(10 + 4 * around.length);
    route.push(around.find((cell) => copy[cell] === distance) as number);
  }
  return route;
}

export default defineWorkload({
  summary:
    'Threads route paths through a shared maze, in very long transactions that release what they copied.',
  threads: 16,
  options: {
    width: integer(32, 'Cells along x.', { min: 1, max: 1024 }),
    height: integer(32, 'Cells along y.', { min: 1, max: 1024 }),
    depth: integer(3, 'Cells along z.', { min: 1, max: 16 }),
    paths: integer(96, 'Pairs of cells to join.', { min: 1 }),
    release: flag(true, 'Release the grid from the read set once it is copied.'),
  },

  setup(heap, { width, height, depth, paths }) {
    const cells = width * height * depth;
    if (2 * paths > cells)
      throw new Error(`${paths} paths need ${2 * paths} cells, and the maze has ${cells}.`);
    const grid = heap.struct('grid', padded(array(i64, cells)));
    const ends = permutation(heap, cells);
    const jobs = heap.array('jobs', Job, paths, (job) => ({
      source: ends[2 * job],
      target: ends[2 * job + 1],
    }));
    jobs.forEach(({ source, target }, job) => (grid[source] = grid[target] = markOf(job)));
    return { grid, jobs, next: heap.scalar('next', padded(i64)), routes: new Map<number, number[]>() };
  },

  async thread(t, { grid, jobs, next, routes }, options) {
    const copy = t.alloc(array(i64, grid.length));
    const queue = t.alloc(array(i64, grid.length));
    const takeJob = (): PromiseLike<number> => t.transaction('take-job', () => next.value++);

    for (let job = await takeJob(); job < jobs.length; job = await takeJob()) {
      const { source, target } = jobs[job];
      const route = await t.transaction('route', () => {
        for (let cell = 0; cell < grid.length; cell++) copy[cell] = grid[cell];
        if (options.release) t.release(grid);
        if (!expand(t, copy, queue, options, source, target)) return null;

        const found = traceBack(t, copy, options, target);
        for (const cell of found.slice(1, -1)) {
          // Reading the cell again puts it back in the read set, so that two routes that cross still conflict.
          assert.equal(grid[cell], EMPTY);
          grid[cell] = markOf(job);
          t.work(3);
        }
        return found;
      });
      if (route) routes.set(job, route);
    }
  },

  /** Each route joins its ends, step by step, through cells of its own; and no other cell is taken. */
  verify({ grid, jobs, routes }, shape) {
    let taken = 2 * jobs.length;
    for (const [job, route] of routes) {
      assert.deepEqual([route.at(-1), route[0]], [jobs[job].source, jobs[job].target]);
      assert(
        route.every((cell) => grid[cell] === markOf(job)),
        `route ${job} was overwritten`,
      );
      assert(
        route.slice(1).every((cell, i) => neighbours(cell, shape).includes(route[i])),
        `route ${job} jumps`,
      );
      taken += route.length - 2;
    }
    assert.equal(grid.filter((cell) => cell !== EMPTY).length, taken);
  },
});
