// Ruppert's Delaunay refinement in the manner of STAMP (Minh, Chung, Kozyrakis and Olukotun, "STAMP: Stanford
// Transactional Applications for Multi-Processing"). The mesh is ours, of random points
// in a square, and smaller than STAMP's. The worst triangle goes first, and a segment is split only when it is in
// a new point's way. A replay repeats the recorded cavities.
import assert from 'node:assert/strict';
import { defineWorkload, i64, integer, padded, pointer, real, struct } from 'htm-trace';
import type { SharedArray, SharedScalar, Thread } from 'htm-trace';
import {
  checkedTriangles,
  createSquare,
  dropCavity,
  Element,
  encircles,
  encroachedSegment,
  fillCavity,
  freeElement,
  growCavity,
  isSegment,
} from './structures/mesh.js';
import type { Mesh, Point } from './structures/mesh.js';
import type { Caller } from './structures/sorted-list.js';

/** A binary heap of bad triangles, with the smallest angle on top. */
interface Agenda {
  size: SharedScalar<number>;
  slots: SharedArray<Element | null>;
}

function push(t: Caller, { size, slots }: Agenda, element: Element): void {
  let at = size.value++;
  for (; at > 0; at = (at - 1) >> 1) {
    const parent = slots[(at - 1) >> 1] as Element;
    t.work?.(15);
    if (parent.angle <= element.angle) break;
    slots[at] = parent;
  }
  slots[at] = element;
}

function pop(t: Thread, { size, slots }: Agenda): Element | null {
  if (size.value === 0) return null;
  const count = --size.value;
  const [top, last] = [slots[0], slots[count] as Element];
  const angleAt = (slot: number): number => (slots[slot] as Element).angle;
  let at = 0;
  for (let child = 1; child < count; child = 2 * at + 1) {
    t.work(30);
    if (child + 1 < count && angleAt(child + 1) < angleAt(child)) child++;
    if (last.angle <= angleAt(child)) break;
    slots[at] = slots[child];
    at = child;
  }
  slots[at] = last;
  return top;
}

/** Inserts the triangle's circumcentre, or splits the segments in its way until it is gone. */
function refine(t: Thread, mesh: Mesh, triangle: Element, angle: number): { bad: Element[]; points: number } {
  const bad: Element[] = [];
  let points = 0;
  for (; !triangle.garbage; points++) {
    let seed = triangle;
    let cavity = growCavity(t, seed, seed.centre);
    const segment = encroachedSegment(cavity, seed.centre);
    if (segment) {
      dropCavity(t, cavity);
      seed = segment;
      cavity = growCavity(t, seed, seed.centre);
    }
    bad.push(...holdBad(fillCavity(t, mesh, cavity, seed.centre), angle));
  }
  return { bad, points };
}

/** Marks the bad triangles among some elements as referenced, and returns them. */
function holdBad(elements: Element[], angle: number): Element[] {
  const bad = elements.filter((element) => element.angle < angle);
  for (const element of bad) element.referenced = true;
  return bad;
}

const nameOf = ({ x, y }: Point): string => `${x},${y}`;

export default defineWorkload({
  summary:
    'Threads refine a Delaunay mesh until no triangle is too thin, in long transactions that write much.',
  threads: 16,
  options: {
    points: integer(64, 'Random points in the square at the start.', { max: 10_000 }),
    angle: real(20, 'The smallest angle to leave, in degrees. Above 20.7, refinement might not end.', {
      max: 20.7,
    }),
  },

  setup(heap, { points, angle }) {
    const mesh: Mesh = heap.scalar('mesh', padded(pointer(() => Element)));
    let elements = createSquare(heap, mesh);
    const given = Array.from({ length: points }, () => ({
      x: 0.02 + 0.96 * heap.fraction(),
      y: 0.02 + 0.96 * heap.fraction(),
    }));
    for (const point of given) {
      for (const element of elements) element.referenced = true;
      const seed = elements.find((element) => !isSegment(element) && encircles(element, point)) as Element;
      const added = fillCavity(heap, mesh, growCavity(heap, seed, point), point);
      const gone = new Set(elements.filter((element) => element.garbage));
      elements = [...elements.filter((element) => !gone.has(element)), ...added];
      for (const element of gone) freeElement(heap, element);
    }
    for (const element of elements) element.referenced = false;

    const agenda: Agenda = {
      size: heap.scalar('queued', padded(i64)),
      slots: heap.array(
        'agenda',
        pointer(() => Element),
        1024 + 32 * points,
      ),
    };
    for (const element of holdBad(elements, angle)) push(heap, agenda, element);
    return { mesh, agenda, given, totals: heap.struct('totals', padded(struct('totals', { points: i64 }))) };
  },

  async thread(t, { mesh, agenda, totals }, { angle }) {
    let inserted = 0;
    for (;;) {
      const triangle = await t.transaction('take-triangle', () => pop(t, agenda));
      if (!triangle) break;
      if (await t.transaction('check-triangle', () => triangle.garbage)) {
        freeElement(t, triangle);
        continue;
      }
      const { bad, points } = await t.transaction('refine', () => refine(t, mesh, triangle, angle));
      inserted += points;
      const gone = await t.transaction('let-go', () => {
        triangle.referenced = false;
        return triangle.garbage;
      });
      if (gone) freeElement(t, triangle);
      await t.transaction('queue-bad', () => {
        for (const element of bad) {
          if (element.garbage) freeElement(t, element);
          else push(t, agenda, element);
        }
      });
    }
    await t.transaction('add-totals', () => (totals.points += inserted));
  },

  /** The mesh is a Delaunay triangulation of the given and the inserted points, and no triangle is bad. */
  verify({ mesh, given, totals }, { angle }) {
    const triangles = checkedTriangles(mesh);
    assert(
      triangles.every((triangle) => triangle.angle >= angle),
      'a bad triangle is left',
    );
    const points = new Set(triangles.flatMap(({ corners }) => corners.map(nameOf)));
    assert(
      given.every((point) => points.has(nameOf(point))),
      'a given point is lost',
    );
    assert.equal(points.size, 4 + given.length + totals.points);
  },
});
