// Gene sequencing in the manner of STAMP (Minh, Chung, Kozyrakis and Olukotun, "STAMP: Stanford
// Transactional Applications for Multi-Processing"), with its sizes for simulators. Threads drop duplicate
// segments, index the rest by their prefixes, and join ends to starts, longest overlaps first.
import assert from 'node:assert/strict';
import { array, bool, defineWorkload, i64, integer, pointer, struct, u8 } from 'htm-trace';
import type { Context, Heap, SharedArray, Thread, Type } from 'htm-trace';
import { itemsOf, SortedLists } from './structures/sorted-list.js';
import type { Caller, List } from './structures/sorted-list.js';

/** Segments that one transaction checks for duplicates. */
const CHUNK = 12;

type Segment = SharedArray<number>;
const Segment = array(u8, 0);

/** A unique segment in a chain. `first` holds at a chain's last piece, and `last` at its first. */
interface Piece {
  id: number;
  segment: Segment | null;
  isStart: boolean;
  first: Piece | null;
  last: Piece | null;
  next: Piece | null;
  overlap: number;
}
const piecePointer: Type<Piece | null> = pointer(() => Piece);
const Piece: Type<Piece> = struct('piece', {
  id: i64,
  segment: pointer(() => Segment),
  isStart: bool,
  first: piecePointer,
  last: piecePointer,
  next: piecePointer,
  overlap: i64,
});

/** Compares `a`, from `offset` to its end, with the start of `b`. */
function compare(t: Caller, a: Segment, b: Segment, offset = 0): number {
  for (let i = offset; i < a.length; i++) {
    t.work?.(4);
    const order = a[i] - b[i - offset];
    if (order !== 0) return order;
  }
  return 0;
}
const segmentLists = new SortedLists<Segment>('segment', () => Segment, compare);
const pieceLists = new SortedLists<Piece>(
  'piece',
  () => Piece,
  (_, a, b) => a.id - b.id,
);

const extend = (hash: number, base: number): number => (Math.imul(hash, 65_599) + base) >>> 0;

function hashOf(t: Thread, segment: Segment, from = 0): number {
  let hash = 0;
  for (let i = from; i < segment.length; i++) {
    hash = extend(hash, segment[i]);
    t.work(7); // Shift twice, add three times, and loop.
  }
  return hash;
}

function bucketOf<T>(t: Thread, table: SharedArray<List<T>>, hash: number): List<T> {
  t.work(15); // Call, divide and index.
  return table[hash % table.length];
}

/** Takes the first free piece from `from` on. */
function claim(t: Thread, pieces: SharedArray<Piece>, count: number, from: number, segment: Segment): number {
  let at = from % count;
  for (; pieces[at].segment; at = (at + 1) % count) t.work(6);
  pieces[at].segment = segment;
  return at;
}

/** Appends the chain of `start` to that of `end` if they overlap so far, and tells whether it did. */
function join(t: Thread, end: Piece, start: Piece, overlap: number): boolean {
  t.work(10);
  if (!start.isStart || end.first === start) return false;
  const segment = end.segment as Segment;
  if (compare(t, segment, start.segment as Segment, segment.length - overlap) !== 0) return false;
  const [first, last] = [end.first as Piece, start.last as Piece];
  start.isStart = false;
  end.next = start;
  end.overlap = overlap;
  // These two no longer hold. Clearing them also makes joins at both ends of a chain write the same word.
  start.last = end.first = null;
  first.last = last;
  last.first = first;
  return true;
}

function spell(start: Piece): string {
  let text = '';
  for (let piece: Piece | null = start; piece; piece = piece.next) {
    const segment = piece.segment as Segment;
    text += String.fromCharCode(...segment.slice(0, segment.length - piece.overlap));
  }
  return text;
}

/** A gene, and the shortest overlap that cannot mislead, since no run of that length occurs twice. */
function drawGene(context: Context, bases: number, length: number): { gene: string; safe: number } {
  for (let tries = 0; tries < 20; tries++) {
    const gene = Array.from({ length: bases }, () => context.pick('acgt')).join('');
    for (let safe = 1; safe < length; safe++) {
      const runs = Array.from({ length: bases - safe + 1 }, (_, at) => gene.slice(at, at + safe));
      if (new Set(runs).size === runs.length) return { gene, safe };
    }
  }
  throw new Error(`segments of ${length} bases are too short to rebuild a gene of ${bases}: raise length.`);
}

/** Where segments start: at random, and then wherever a gap is wider than `stride` or an end is missing. */
function drawStarts(context: Context, count: number, last: number, stride: number): number[] {
  const starts = Array.from({ length: count }, () => context.random(last + 1));
  const drawn = new Set(starts);
  for (let at = 0, previous = -stride; at <= last; at++) {
    if (drawn.has(at)) previous = at;
    else if (at === last || at - previous === stride) starts.push((previous = at));
  }
  return starts;
}

function setup(heap: Heap, bases: number, length: number, count: number): Sequencer {
  if (length > bases) throw new Error(`a segment of ${length} bases does not fit in a gene of ${bases}.`);
  const { gene, safe } = drawGene(heap, bases, length);
  const starts = drawStarts(heap, count, bases - length, length - safe);
  const segments = heap.array(
    'segments',
    pointer(() => Segment),
    starts.length,
  );
  starts.forEach(
    (at, i) => (segments[i] = heap.alloc(array(u8, length), [...Buffer.from(gene.slice(at, at + length))])),
  );
  const pieces = heap.array('pieces', Piece, bases, (id) => ({ id, isStart: true }));
  for (const piece of pieces) piece.first = piece.last = piece;
  return {
    gene,
    segments,
    pieces,
    unique: heap.array('unique', segmentLists.type, bases),
    prefixes: heap.array('prefixes', array(pieceLists.type, bases), length),
  };
}

interface Sequencer {
  gene: string;
  segments: SharedArray<Segment | null>;
  pieces: SharedArray<Piece>;
  unique: SharedArray<List<Segment>>;
  /** A hash table for each length of prefix, from 1. As in STAMP, that of whole segments is only filled. */
  prefixes: SharedArray<SharedArray<List<Piece>>>;
}

async function dropDuplicates(t: Thread, { segments, unique }: Sequencer): Promise<void> {
  const mine = t.share(segments.length);
  for (let at = 0; at < mine.length; at += CHUNK) {
    await t.transaction('drop-duplicates', () => {
      for (const i of mine.slice(at, at + CHUNK)) {
        const segment = segments[i] as Segment;
        segmentLists.insert(t, bucketOf(t, unique, hashOf(t, segment)), segment);
      }
    });
  }
}

async function indexPieces(t: Thread, { pieces, unique, prefixes }: Sequencer, count: number): Promise<void> {
  let free = Math.floor((t.id * count) / t.threads);
  for (const segment of t.share(unique.length).flatMap((bucket) => [...itemsOf(unique[bucket])])) {
    const at = await t.transaction('claim-piece', () => claim(t, pieces, count, free, segment));
    free = at + 1;
    for (let i = 0, hash = 0; i < segment.length; i++) {
      hash = extend(hash, segment[i]);
      t.work(7);
      await t.transaction(i < segment.length - 1 ? 'index-prefix' : 'index-segment', () =>
        pieceLists.insert(t, bucketOf(t, prefixes[i], hash), pieces[at]),
      );
    }
  }
}

/** Joins an end to the first chain that fits, and tells whether there was one. */
async function match(t: Thread, { prefixes }: Sequencer, end: Piece, overlap: number): Promise<boolean> {
  const segment = end.segment as Segment;
  for (const start of itemsOf(
    bucketOf(t, prefixes[overlap - 1], hashOf(t, segment, segment.length - overlap)),
  ))
    if (await t.transaction('join', () => join(t, end, start, overlap))) return true;
  return false;
}

export default defineWorkload({
  summary: 'Threads rebuild a gene from overlapping segments, through hash tables.',
  threads: 16,
  options: {
    gene: integer(256, 'Bases in the gene.', { min: 2, max: 16_384 }),
    length: integer(16, 'Bases in a segment.', { min: 2, max: 128 }),
    segments: integer(16_384, 'Segments drawn at random. More are added if they leave gaps.', {
      max: 1_000_000,
    }),
  },

  setup: (heap, { gene, length, segments }) => setup(heap, gene, length, segments),

  async thread(t, sequencer, { length }) {
    const { pieces, unique } = sequencer;
    await dropDuplicates(t, sequencer);
    await t.barrier();
    const count = unique.reduce((sum, bucket) => sum + bucket.size, 0);
    await indexPieces(t, sequencer, count);
    await t.barrier();
    const ends = new Set(t.share(count));
    for (let overlap = length - 1; overlap > 0; overlap--) {
      for (const end of ends) if (await match(t, sequencer, pieces[end], overlap)) ends.delete(end);
      await t.barrier();
    }
    return t.id === 0
      ? pieces
          .slice(0, count)
          .filter((piece) => piece.isStart)
          .map(spell)
      : [];
  },

  /** One chain is left, and it spells the gene. */
  verify: ({ gene }, _, results) => assert.deepEqual(results.flat(), [gene]),
});
