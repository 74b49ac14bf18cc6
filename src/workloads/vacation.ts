// A travel agency in the manner of STAMP (Minh, Chung, Kozyrakis and Olukotun, "STAMP: Stanford Transactional
// Applications for Multi-Processing"), with its high-contention settings for simulators. For low contention,
// set queries=2, range=0.9 and bookings=0.98. STAMP's tables are red-black trees that point to their records;
// ours are AVL trees that hold them.
import assert from 'node:assert/strict';
import { defineWorkload, i64, integer, pointer, real, struct } from 'htm-trace';
import type { Context, SharedArray, Thread, Type } from 'htm-trace';
import { checkedNodes, find, insert, links, remove } from './structures/avl-tree.js';
import type { Linked } from './structures/avl-tree.js';
import { permutation } from './structures/permutation.js';

/** Cars, flights and rooms each have a table of offers. */
const KINDS = 3;
/** Stock comes and goes in lots of this size. */
const LOT = 100;

interface Offer extends Linked<Offer> {
  used: number;
  free: number;
  price: number;
}
const Offer: Type<Offer> = struct('offer', { ...links(() => Offer), used: i64, free: i64, price: i64 });

interface Booking {
  kind: number;
  id: number;
  next: Booking | null;
}
const Booking: Type<Booking> = struct('booking', { kind: i64, id: i64, next: pointer(() => Booking) });

interface Customer extends Linked<Customer> {
  bookings: Booking | null;
}
const Customer: Type<Customer> = struct('customer', {
  ...links(() => Customer),
  bookings: pointer(() => Booking),
});

/** The roots of some trees. */
type Tables<N> = SharedArray<N | null>;
interface Agency {
  offers: Tables<Offer>;
  customers: Tables<Customer>;
}
type Query = Pick<Booking, 'kind' | 'id'>;

const randomPrice = (context: Context): number => 50 + 10 * context.random(5);

/** Writes a root only if it changes, since every transaction reads it. */
function change<N>(tables: Tables<N>, index: number, edit: (root: N | null) => N | null): void {
  const root = tables[index];
  const edited = edit(root);
  if (edited !== root) tables[index] = edited;
}

/** Books the dearest available offer of each kind among those asked for. */
function book(t: Thread, { offers, customers }: Agency, key: number, queries: Query[]): void {
  const best = new Map<number, { id: number; offer: Offer; price: number }>();
  for (const { kind, id } of queries) {
    const offer = find(t, offers[kind], id);
    t.work(10);
    if (!offer || offer.free === 0) continue;
    const price = offer.price;
    if (price > (best.get(kind)?.price ?? 0)) best.set(kind, { id, offer, price });
  }
  if (best.size === 0) return;

  const known = find(t, customers[0], key);
  const customer = known ?? t.alloc(Customer, { key, height: 1 });
  if (!known) change(customers, 0, (root) => insert(root, customer));
  for (const [kind, { id, offer }] of best) {
    offer.free -= 1;
    offer.used += 1;
    t.work(30); // Allocate.
    customer.bookings = t.alloc(Booking, { kind, id, next: customer.bookings });
  }
}

function deleteCustomer(t: Thread, { offers, customers }: Agency, key: number): void {
  const customer = find(t, customers[0], key);
  if (!customer) return;
  for (let booking = customer.bookings; booking;) {
    const { kind, id, next } = booking;
    const offer = find(t, offers[kind], id) as Offer;
    offer.used -= 1;
    offer.free += 1;
    t.work(30); // Free.
    t.free(booking);
    booking = next;
  }
  change(customers, 0, (root) => remove(root, key));
  t.free(customer);
}

function addStock(t: Thread, { offers }: Agency, { kind, id }: Query, price: number): void {
  const offer = find(t, offers[kind], id);
  if (!offer)
    return change(offers, kind, (root) =>
      insert(root, t.alloc(Offer, { key: id, height: 1, free: LOT, price })),
    );
  offer.free += LOT;
  offer.price = price;
}

function dropStock(t: Thread, { offers }: Agency, { kind, id }: Query): void {
  const offer = find(t, offers[kind], id);
  if (!offer || offer.free < LOT) return;
  if ((offer.free -= LOT) > 0 || offer.used > 0) return;
  change(offers, kind, (root) => remove(root, id));
  t.free(offer);
}

export default defineWorkload({
  summary: 'A travel agency books cars, flights and rooms in tables that are balanced trees.',
  threads: 16,
  options: {
    relations: integer(16_384, 'Records in each table at the start.', { min: 1, max: 1_000_000 }),
    tasks: integer(4096, 'Transactions by all threads together.'),
    queries: integer(4, 'The most offers that a transaction asks for.', { min: 1, max: 1000 }),
    range: real(0.6, 'The share of the records that is ever asked for.', { max: 1 }),
    bookings: real(0.9, 'The share of tasks that book. The rest delete a customer or change stock.', {
      max: 1,
    }),
  },

  setup(heap, { relations }): Agency {
    function table<N extends Linked<N>>(create: (key: number) => N): N | null {
      return permutation(heap, relations).reduce<N | null>(
        (root, key) => insert(root, create(key), key),
        null,
      );
    }
    const offer = (key: number): Offer =>
      heap.alloc(Offer, { key, height: 1, free: LOT * (1 + heap.random(5)), price: randomPrice(heap) });
    const customer = (key: number): Customer => heap.alloc(Customer, { key, height: 1 });
    const offers = heap.array(
      'offers',
      pointer(() => Offer),
      KINDS,
    );
    for (let kind = 0; kind < KINDS; kind++) offers[kind] = table(offer);
    const customers = heap.array(
      'customers',
      pointer(() => Customer),
      1,
    );
    customers[0] = table(customer);
    return { offers, customers };
  },

  async thread(t, agency, { relations, tasks, queries, range, bookings }) {
    const randomId = (): number => t.random(Math.max(Math.round(relations * range), 1));
    for (let i = t.id; i < tasks; i += t.threads) {
      const customer = randomId();
      const asked = Array.from({ length: 1 + t.random(queries) }, () => ({
        kind: t.random(KINDS),
        id: randomId(),
      }));
      t.work(40 * (1 + asked.length)); // Draw the random numbers.

      if (t.chance(bookings)) {
        await t.transaction('book', () => book(t, agency, customer, asked));
      } else if (t.chance(0.5)) {
        await t.transaction('delete-customer', () => deleteCustomer(t, agency, customer));
      } else {
        const prices = asked.map(() => (t.chance(0.5) ? randomPrice(t) : null));
        await t.transaction('update-tables', () =>
          prices.forEach((price, q) =>
            price ? addStock(t, agency, asked[q], price) : dropStock(t, agency, asked[q]),
          ),
        );
      }
    }
  },

  /** Each offer is in use as often as customers have booked it. */
  verify({ offers, customers }) {
    const booked = offers.map(() => new Map<number, number>());
    for (const customer of checkedNodes(customers[0])) {
      for (let booking = customer.bookings; booking; booking = booking.next) {
        const { kind, id } = booking;
        booked[kind].set(id, (booked[kind].get(id) ?? 0) + 1);
      }
    }
    offers.forEach((root, kind) => {
      const inUse = checkedNodes(root).filter((offer) => offer.used !== 0);
      assert.deepEqual(new Map(inUse.map((offer) => [offer.key, offer.used])), booked[kind]);
    });
  },
});
