// A Delaunay mesh of the unit square, into which points are inserted by Bowyer and Watson's method. As in STAMP's
// yada, an element is a triangle or a segment of the boundary, and elements and edges are kept in sorted
// containers that compare their coordinates.
import assert from 'node:assert/strict';
import { array, bool, f64, i64, pointer, struct } from 'htm-trace';
import type { SharedArray, SharedScalar, Type } from 'htm-trace';
import { ALLOCATE, CALL, itemsOf, SortedLists } from './sorted-list.js';
import type { Caller, List } from './sorted-list.js';

export interface Point {
  x: number;
  y: number;
}
export const Point: Type<Point> = struct('point', { x: f64, y: f64 });
const pointPointer = pointer(() => Point) as Type<Point>;

interface Edge {
  from: Point;
  to: Point;
  owner: Element;
}
const Edge: Type<Edge> = struct('edge', {
  from: pointPointer,
  to: pointPointer,
  owner: pointer(() => Element) as Type<Element>,
});

export interface Element {
  /** In order. A segment has two, and one edge. */
  corners: SharedArray<Point>;
  size: number;
  /** The circumcircle, or a segment's diametral circle. */
  centre: Point;
  radius: number;
  /** The smallest, in degrees. */
  angle: number;
  edges: SharedArray<Edge>;
  neighbours: List<Element>;
  /** It has left the mesh. */
  garbage: boolean;
  /** It is queued or in a thread's hands, so whoever takes it out of the mesh must not free it. */
  referenced: boolean;
}

function comparePoints(t: Caller, a: Point, b: Point): number {
  t.work?.(CALL);
  return a.x - b.x || a.y - b.y;
}
const compareEdges = (t: Caller, a: Edge, b: Edge): number =>
  comparePoints(t, a.from, b.from) || comparePoints(t, a.to, b.to);
function compareElements(t: Caller, a: Element, b: Element): number {
  const { size } = a;
  let order = size - b.size;
  for (let i = 0; i < size && order === 0; i++) order = comparePoints(t, a.corners[i], b.corners[i]);
  return order;
}
const edgeLists = new SortedLists<Edge>('edge', () => Edge, compareEdges);
const elementLists: SortedLists<Element> = new SortedLists<Element>(
  'element',
  () => Element,
  compareElements,
);

export const Element: Type<Element> = struct('element', {
  corners: array(pointPointer, 3),
  size: i64,
  centre: Point,
  radius: f64,
  angle: f64,
  edges: array(pointer(() => Edge) as Type<Edge>, 3),
  neighbours: pointer(() => elementLists.type) as Type<List<Element>>,
  garbage: bool,
  referenced: bool,
});

/** Any one element, from which the rest can be reached. */
export type Mesh = SharedScalar<Element | null>;

/** Rounding must not put a point on a circle inside it. */
const TOLERANCE = 1e-9;

export const isSegment = (element: Element): boolean => element.size === 2;
const edgesOf = (element: Element): Edge[] => element.edges.slice(0, isSegment(element) ? 1 : 3);
const distance = (a: Point, b: Point): number => Math.hypot(a.x - b.x, a.y - b.y);
/** Twice the signed area. */
const cross = (a: Point, b: Point, c: Point): number => (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
export const encircles = (element: Element, point: Point): boolean =>
  distance(element.centre, point) < element.radius * (1 - TOLERANCE);

function angleAt(a: Point, b: Point, c: Point): number {
  const dot = (b.x - a.x) * (c.x - a.x) + (b.y - a.y) * (c.y - a.y);
  return (Math.acos(dot / (distance(a, b) * distance(a, c))) * 180) / Math.PI;
}
const smallestAngle = ([a, b, c]: Point[]): number =>
  Math.min(angleAt(a, b, c), angleAt(b, c, a), angleAt(c, a, b));

function centreOf([a, b, c]: Point[]): Point {
  if (!c) return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 };
  const [bx, by, cx, cy] = [b.x - a.x, b.y - a.y, c.x - a.x, c.y - a.y];
  const [bb, cc, divisor] = [bx * bx + by * by, cx * cx + cy * cy, 2 * (bx * cy - by * cx)];
  return { x: a.x + (cy * bb - by * cc) / divisor, y: a.y + (bx * cc - cx * bb) / divisor };
}

function createElement(t: Caller, points: Point[]): Element {
  const corners = points.toSorted((p, q) => comparePoints(t, p, q));
  const [a, b, c] = corners;
  const element = t.alloc(Element, {
    size: corners.length,
    neighbours: elementLists.create(t),
    garbage: false,
    referenced: false,
  });
  corners.forEach((corner, i) => (element.corners[i] = corner));
  Object.assign(element.centre, centreOf(corners));
  element.radius = distance(element.centre, a);
  element.angle = c ? smallestAngle(corners) : 180;
  t.work?.(ALLOCATE + (c ? 400 : 40)); // Three arc cosines, seven square roots and the circle.
  const sides = c
    ? [
        [a, b],
        [a, c],
        [b, c],
      ]
    : [[a, b]];
  sides.forEach(([from, to], i) => {
    t.work?.(ALLOCATE);
    element.edges[i] = t.alloc(Edge, { from, to, owner: element });
  });
  return element;
}

export function freeElement(t: Caller, element: Element): void {
  const edges = edgesOf(element);
  t.work?.(ALLOCATE * (1 + edges.length));
  for (const edge of edges) t.free(edge);
  t.free(element);
}

/** Makes elements, and links each to the owners of the edges that it shares with those in `known`. */
function addElements(t: Caller, mesh: Mesh, known: List<Edge>, shapes: Point[][]): Element[] {
  const added = shapes.map((points) => createElement(t, points));
  for (const element of added) {
    if (!mesh.value) mesh.value = element;
    for (const edge of edgesOf(element)) {
      const neighbour = edgeLists.find(t, known, edge)?.owner;
      if (neighbour) {
        elementLists.insert(t, element.neighbours, neighbour);
        elementLists.insert(t, neighbour.neighbours, element);
      } else edgeLists.insert(t, known, edge);
    }
  }
  edgeLists.destroy(t, known);
  return added;
}

function removeElement(t: Caller, mesh: Mesh, element: Element): void {
  if (mesh.value === element) mesh.value = null;
  for (const neighbour of itemsOf(element.neighbours)) elementLists.remove(t, neighbour.neighbours, element);
  elementLists.destroy(t, element.neighbours);
  element.garbage = true;
  if (!element.referenced) freeElement(t, element);
}

/** Two triangles and four segments. */
export function createSquare(t: Caller, mesh: Mesh): Element[] {
  const [a, b, c, d] = [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 1],
  ].map(([x, y]) => t.alloc(Point, { x, y }));
  return addElements(t, mesh, edgeLists.create(t), [
    [a, b, c],
    [a, c, d],
    [a, b],
    [b, c],
    [c, d],
    [d, a],
  ]);
}

/** The edge of `outer` that `inner` has too. */
function sharedEdge(t: Caller, outer: Element, inner: Element): Edge {
  const others = edgesOf(inner);
  const shared = edgesOf(outer).find((edge) =>
    others.some((other) => {
      t.work?.(CALL);
      return compareEdges(t, edge, other) === 0;
    }),
  );
  assert(shared, 'two neighbours share no edge');
  return shared;
}

/** The elements that give way to a point, and the outside of the edges around them. */
export interface Cavity {
  inside: List<Element>;
  border: List<Edge>;
}

/** Grows from `seed` over the triangles whose circles hold the point. */
export function growCavity(t: Caller, seed: Element, point: Point): Cavity {
  const [inside, border] = [elementLists.create(t), edgeLists.create(t)];
  elementLists.insert(t, inside, seed);
  const frontier = [seed];
  for (const element of frontier) {
    for (const neighbour of itemsOf(element.neighbours)) {
      if (elementLists.find(t, inside, neighbour)) continue;
      t.work?.(30); // A distance.
      if (!isSegment(neighbour) && encircles(neighbour, point)) {
        elementLists.insert(t, inside, neighbour);
        frontier.push(neighbour);
      } else edgeLists.insert(t, border, sharedEdge(t, neighbour, element));
    }
  }
  return { inside, border };
}

export function dropCavity(t: Caller, { inside, border }: Cavity): void {
  elementLists.destroy(t, inside);
  edgeLists.destroy(t, border);
}

const MIDDLE: Point = { x: 0.5, y: 0.5 };

/** A segment around the cavity whose circle holds the point, or that the point lies beyond. */
export function encroachedSegment({ border }: Cavity, point: Point): Element | undefined {
  for (const { from, to, owner } of itemsOf(border)) {
    if (!isSegment(owner)) continue;
    if (encircles(owner, point) || cross(from, to, point) * cross(from, to, MIDDLE) <= 0) return owner;
  }
  return undefined;
}

/** Replaces the cavity with a fan around the point, and a segment in it with its halves. Returns what is new. */
export function fillCavity(t: Caller, mesh: Mesh, cavity: Cavity, { x, y }: Point): Element[] {
  t.work?.(ALLOCATE);
  const point = t.alloc(Point, { x, y });
  const shapes = Array.from(itemsOf(cavity.border), ({ from, to }) => [point, from, to]);
  for (const element of itemsOf(cavity.inside)) {
    if (isSegment(element)) shapes.push([point, element.corners[0]], [point, element.corners[1]]);
    removeElement(t, mesh, element);
  }
  elementLists.destroy(t, cavity.inside);
  return addElements(t, mesh, cavity.border, shapes);
}

/** The triangles' corners and smallest angles. Throws unless they tile the square and are Delaunay. */
export function checkedTriangles(mesh: Mesh): { corners: Point[]; angle: number }[] {
  const elements = new Set([mesh.value as Element]);
  const triangles = [];
  let area = 0;
  for (const element of elements) {
    assert(!element.garbage, 'the mesh holds a removed element');
    const corners = element.corners.slice(0, element.size);
    const neighbours = [...itemsOf(element.neighbours)];
    assert.equal(neighbours.length, edgesOf(element).length, 'an edge lacks its one neighbour');
    for (const neighbour of neighbours) {
      elements.add(neighbour);
      assert([...itemsOf(neighbour.neighbours)].includes(element), 'a link runs one way');
      const far = neighbour.corners.slice(0, neighbour.size).filter((corner) => !corners.includes(corner));
      assert.equal(far.length, neighbour.size - 2, 'two neighbours share no edge');
      if (isSegment(element)) continue;
      const centre = centreOf(corners);
      const radius = distance(centre, corners[0]) * (1 - 1000 * TOLERANCE);
      assert(
        far.every((corner) => distance(centre, corner) >= radius),
        'a circumcircle holds a point',
      );
    }
    if (isSegment(element)) continue;
    area += Math.abs(cross(corners[0], corners[1], corners[2])) / 2;
    triangles.push({ corners, angle: smallestAngle(corners) });
  }
  assert(Math.abs(area - 1) < TOLERANCE, 'the triangles do not tile the square');
  return triangles;
}
