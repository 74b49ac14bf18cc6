// Network intrusion detection in the manner of STAMP (Minh, Chung, Kozyrakis and Olukotun, "STAMP: Stanford
// Transactional Applications for Multi-Processing"), with half the flows of its input for simulators.
// STAMP's map of unfinished flows is a red-black tree; ours is an AVL tree. The signatures are ours.
import assert from 'node:assert/strict';
import { array, defineWorkload, i64, integer, padded, pointer, real, struct, u8 } from 'htm-trace';
import type { Context, SharedArray, SharedScalar, Thread, Type, ValueOf } from 'htm-trace';
import { find, insert, links, remove } from './structures/avl-tree.js';
import type { Linked } from './structures/avl-tree.js';
import { permutation } from './structures/permutation.js';
import { ALLOCATE, CALL, itemsOf, SortedLists } from './structures/sorted-list.js';
import type { List } from './structures/sorted-list.js';

const SIGNATURES = ['root', 'sudo', 'exec', 'drop', 'kill', 'eval', 'worm', 'rm', 'shell', 'chmod'];

type Bytes = SharedArray<number>;
const bytes = pointer(() => array(u8, 0));

const Packet = struct('packet', { flow: i64, fragment: i64, fragments: i64, length: i64, data: bytes });
type Packet = ValueOf<typeof Packet>;
const packetLists = new SortedLists<Packet>(
  'packet',
  () => Packet,
  (_, a, b) => a.fragment - b.fragment,
);

/** A flow of which some packets have arrived. */
interface Session extends Linked<Session> {
  packets: List<Packet> | null;
}
const Session: Type<Session> = struct('session', {
  ...links(() => Session),
  packets: pointer(() => packetLists.type),
});

const Flow = struct('flow', { id: i64, data: bytes });
type Flow = ValueOf<typeof Flow>;

const Ends = padded(struct('ends', { head: i64, tail: i64 }));
/** It has room for all that will ever be pushed. */
interface Queue<T> {
  ends: ValueOf<typeof Ends>;
  slots: SharedArray<T | null>;
}

interface Decoder {
  sessions: SharedScalar<Session | null>;
  complete: Queue<Flow>;
}

function pop<T>(t: Thread, { ends, slots }: Queue<T>): T | null {
  t.work(15); // Call, compare and index.
  const { head, tail } = ends;
  if (head === tail) return null;
  ends.head = head + 1;
  return slots[head];
}

function reassemble(t: Thread, { ends, slots }: Queue<Flow>, id: number, packets: Packet[]): void {
  const data = t.alloc(
    array(
      u8,
      packets.reduce((sum, packet) => sum + packet.length, 0),
    ),
  );
  let at = 0;
  for (const packet of packets) {
    t.work(2 * CALL + 20); // Step through the list twice, and call memcpy.
    for (const byte of packet.data as Bytes) data[at++] = byte;
  }
  t.work(2 * ALLOCATE + 15);
  slots[ends.tail++] = t.alloc(Flow, { id, data });
}

function decode(t: Thread, { sessions, complete }: Decoder, packet: Packet): void {
  const { flow, fragment, fragments } = packet;
  t.work(CALL + 20); // Check the header.
  assert(fragment < fragments);
  if (fragments === 1) return reassemble(t, complete, flow, [packet]);

  const root = sessions.value;
  let edited = root;
  t.work(CALL);
  const session = find(t, root, flow);
  const packets = session?.packets ?? packetLists.create(t);
  packetLists.insert(t, packets, packet);
  if (!session) {
    t.work(ALLOCATE + 10 * (root?.height ?? 0)); // Descend and rebalance.
    edited = insert(root, t.alloc(Session, { key: flow, height: 1, packets }));
  } else if (packets.size === fragments) {
    reassemble(t, complete, flow, [...itemsOf(packets)]);
    packetLists.destroy(t, packets);
    t.work(ALLOCATE + 10 * (root?.height ?? 0));
    edited = remove(root, flow);
    t.free(session);
  }
  if (edited !== root) sessions.value = edited;
}

const isAttack = (text: string): boolean => SIGNATURES.some((word) => text.toLowerCase().includes(word));

function randomText(context: Context, longest: number): string {
  const printable = (): string => String.fromCharCode(32 + context.random(95));
  return Array.from({ length: 1 + context.random(longest) }, printable).join('');
}

/** Cuts a flow into equal packets, of which the last takes the rest. */
function split(context: Context, text: string, flow: number): Packet[] {
  const fragments = 1 + context.random(text.length);
  const size = Math.floor(text.length / fragments);
  return Array.from({ length: fragments }, (_, fragment) => {
    const part = text.slice(fragment * size, fragment === fragments - 1 ? undefined : (fragment + 1) * size);
    const data = context.alloc(array(u8, part.length), [...Buffer.from(part)]);
    return context.alloc(Packet, { flow, fragment, fragments, length: part.length, data });
  });
}

export default defineWorkload({
  summary:
    'Threads take packets from one queue, reassemble their flows in a tree, and scan them for attacks.',
  threads: 16,
  options: {
    flows: integer(1024, 'Flows in the stream.', { min: 1, max: 1_000_000 }),
    length: integer(4, 'The most bytes, and so packets, in a harmless flow.', { min: 1, max: 1024 }),
    attacks: real(0.1, 'The share of flows that are attacks.', { max: 1 }),
  },

  setup(heap, { flows, length, attacks }) {
    const sent = Array.from({ length: flows }, () =>
      heap.chance(attacks) ? heap.pick(SIGNATURES) : randomText(heap, length),
    );
    const packets = sent.flatMap((text, flow) => split(heap, text, flow));
    const order = permutation(heap, packets.length);
    const stream: Queue<Packet> = {
      ends: heap.struct('stream', Ends, { tail: packets.length }),
      slots: heap.array(
        'packets',
        pointer(() => Packet),
        packets.length,
      ),
    };
    order.forEach((packet, i) => (stream.slots[i] = packets[packet]));
    const decoder: Decoder = {
      sessions: heap.scalar('sessions', padded(pointer(() => Session))),
      complete: {
        ends: heap.struct('complete', Ends),
        slots: heap.array(
          'flows',
          pointer(() => Flow),
          flows,
        ),
      },
    };
    return { sent, stream, decoder };
  },

  async thread(t, { stream, decoder }) {
    const scanned: { id: number; text: string; attack: boolean }[] = [];
    for (;;) {
      const packet = await t.transaction('take-packet', () => pop(t, stream));
      if (!packet) return scanned;
      await t.transaction('decode', () => decode(t, decoder, packet));
      const flow = await t.transaction('take-flow', () => {
        const taken = pop(t, decoder.complete);
        if (!taken) return null;
        const { id, data } = taken;
        t.work(ALLOCATE);
        t.free(taken);
        return { id, data: data as Bytes };
      });
      if (!flow) continue;
      const text = String.fromCharCode(...flow.data);
      t.work(SIGNATURES.length * (20 + 4 * text.length) + ALLOCATE); // Search for each signature.
      scanned.push({ id: flow.id, text, attack: isAttack(text) });
      t.free(flow.data);
    }
  },

  /** Each flow was scanned once, as it was sent, and so the attacks were found. */
  verify({ sent, decoder }, _, results) {
    assert(decoder.sessions.value === null, 'a flow is unfinished');
    assert.deepEqual(
      results.flat().sort((a, b) => a.id - b.id),
      sent.map((text, id) => ({ id, text, attack: isAttack(text) })),
    );
  },
});
