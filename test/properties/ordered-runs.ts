// Traces with waits and locks, each written down from one run in which the threads take turns. So a wait's signal
// lies earlier in that run, and locks nest in one order only.
import fc from 'fast-check';
import { join, list, regionOf, step, weighted } from './arbitraries.js';

/** In the order in which they nest. Two share a line, and one lies beside data. */
const LOCKS = ['m', 'm+8', 'a+32', 'n'];

const pick = fc.nat(11);
const leaf = weighted(
  [10, step],
  [1, fc.constantFrom('syscall', 'w(OWN*6:4096)', 'r(a) 150 w(a)')],
  [3, fc.constant({ kind: 'signal' })],
  [3, fc.record({ kind: fc.constant('wait'), pick })],
);

function block(depth: number) {
  return fc.record({
    kind: fc.constantFrom(
      'lock',
      'lock',
      'elide',
      'elide',
      'elide',
      'transaction',
      'transaction',
      'handover',
      'suspend',
    ),
    pick: fc.constantFrom(0, 0, 0, 1, 2, 3),
    shared: fc.constantFrom(false, false, true),
    body: list(depth === 0 ? leaf : weighted([3, leaf], [1, block(depth - 1)]), 5),
  });
}

const turn = fc.record({
  thread: pick,
  item: weighted(
    [14, block(2)],
    [5, leaf],
    [1, fc.record({ kind: fc.constantFrom('barrier', 'handshake'), pick })],
  ),
});

/** Writes down the turns of one run. */
class Scribe {
  readonly threads: string[][];
  /** Those of earlier turns, and of this one. */
  private tokens = [];
  private fresh = [];
  private named = 0;
  private thread = 0;
  /** This turn has signalled while it held a lock outside transactions. */
  private fenced = false;

  constructor(
    count: number,
    private readonly waitsForAny: boolean,
  ) {
    this.threads = Array.from({ length: count }, () => []);
  }

  takeTurn({ thread, item }) {
    this.thread = thread % this.threads.length;
    this.fenced = false;
    if (item.kind === 'barrier') for (const words of this.threads) words.push('barrier');
    else if (item.kind === 'handshake') this.handshake(item.pick);
    else this.threads[this.thread].push(this.write(item, { held: [], inTransaction: false }));
    this.tokens.push(...this.fresh.splice(0));
  }

  private newToken() {
    return `0x${(0x900000 + this.named++).toString(16)}`;
  }

  /** A section waits for the answer to a signal of its own, as one that starts a thread and joins it does. */
  private handshake(pick: number) {
    const { threads, thread } = this;
    const [ready, ask, answer] = [this.newToken(), this.newToken(), this.newToken()];
    const lock = LOCKS[pick % LOCKS.length];
    threads[thread].push(`wait(${ready}) lock(${lock}) signal(${ask}) wait(${answer}) unlock(${lock})`);
    threads[(thread + 1) % threads.length].push(`signal(${ready}) wait(${ask}) 150 signal(${answer})`);
  }

  private write(item, scope) {
    if (typeof item === 'string') return item;
    if (item.kind === 'wait') return this.wait(item.pick, scope);
    if (item.kind !== 'signal') return this.block(item, scope);
    const name = this.newToken();
    this.fresh.push({ name, thread: this.thread, held: scope.held });
    this.fenced ||= scope.held.some(({ isPlain }) => isPlain);
    return `signal(${name})`;
  }

  /** After a signal of its own, a section is sure to get only what was signalled under its lock. */
  private wait(pick: number, { held: [outer], handedOver }) {
    const isSure = ({ thread, held }) =>
      thread === this.thread ||
      (!handedOver && held.some(({ rank, shared }) => rank === outer.rank && !(shared && outer.shared)));
    const tokens = outer && this.fenced && !this.waitsForAny ? this.tokens.filter(isSure) : this.tokens;
    // The latest are the likeliest to be late.
    return tokens.length > 0 ? `wait(${tokens.at(-1 - (pick % Math.min(tokens.length, 4))).name})` : '';
  }

  private block({ kind, pick, shared, body }, scope) {
    const { held, inTransaction, suspended } = scope;
    const inside = (changes) => join(body.map((item) => this.write(item, { ...scope, ...changes })));
    if (kind === 'suspend')
      return inTransaction && !suspended ? `suspend ${inside({ suspended: true })} resume` : inside({});
    if (suspended && kind !== 'lock') return inside({});
    if (kind === 'transaction') return `[t${pick} ${inside({ inTransaction: true })} ]`;

    // The innermost lock may be taken again, in the same way.
    const last = held.at(-1);
    const rank = Math.max(pick, last?.rank ?? 0);
    const use = {
      rank,
      shared: rank === last?.rank ? last.shared : shared,
      isPlain: !inTransaction && kind !== 'elide',
    };
    const [lock, next] = LOCKS.slice(rank);
    const taking = `${use.shared ? '-shared' : ''}(${lock})`;
    if (kind === 'elide') return `elide${taking} ${inside({ held: [...held, use], inTransaction: true })} ]`;
    if (kind === 'lock' || !next) return `lock${taking} ${inside({ held: [...held, use] })} unlock(${lock})`;
    const after = inside({ held: [...held, { ...use, rank: rank + 1, shared: false }], handedOver: true });
    return `lock${taking} 20 lock(${next}) unlock(${lock}) ${after} unlock(${next})`;
  }
}

/** The texts of a `schedule`. Every replay must end, unless sections wait for any token after signals of their own. */
export function orderedTexts({ waitsForAny = false } = {}) {
  return fc.tuple(fc.integer({ min: 2, max: 5 }), list(turn, 24, 1)).map(([count, turns]) => {
    const scribe = new Scribe(count, waitsForAny);
    for (const each of turns) scribe.takeTurn(each);
    return scribe.threads.map((words, thread) => join([...words, '1']).replaceAll('OWN', regionOf(thread)));
  });
}
