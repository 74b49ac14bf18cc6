// Why the rows of the papers that ran on GEMS miss.
import { figure } from './clauses.js';
import { meanCut } from './comparisons.js';
import type { Clause, Miss } from './row.js';
import { BARNES, beside, GEMS_STAMP, type Source, stamp } from './sources.js';
import { victimsCompoundShare } from './studies.js';
import { experiment, type Variation, withOptions, withSet, withThreads } from './variations.js';

const FREE = withOptions('nacks-block=off');
const LONG_BTREE = withSet('btree', { operations: 100_000 });
const HOT_LINES = ['deque', 'prioqueue'];
const BLOCKING =
  "Here, as in GEMS's protocol, each refused try blocks its line, so on a hot line the holder queues behind those that it refuses.";

const asVacation = (name: string): Variation => ({
  source: (source) => (source.name.startsWith('vacation') ? stamp(name) : source),
});
const byVictim = (source: Source): Clause =>
  figure(`In ${source.name}, counting only the victim's own request`, '%', (run) =>
    run(source, 'logtm:retries=none', { study: victimsCompoundShare, input: null }),
  );

export default {
  1: {
    cause:
      "In GEMS's contention every transaction first takes the one hot element, so only two readers that upgrade can deadlock. With a second element other deadlocks appear, and the share falls. The paper's authors list other code for it (row 9). In btree the cause is not established: it has only about ten aborts, and a longer run leaves the share as it is.",
    evidence: ([, btree, contention]) => [
      experiment('In contention with two hot elements', contention, withSet('contention', { hot: 2 })),
      experiment('In btree with 100,000 operations', btree, LONG_BTREE),
    ],
  },
  2: {
    cause: `${BLOCKING} Meanwhile the line's last writer reads its own cached copy, which no C-bit can refuse, and the duel returns.`,
    evidence: ([mean, largest, deque, prioqueue]) => [
      experiment('Mean cut with `nacks-block=off`', mean, FREE),
      experiment('Largest cut, likewise', largest, FREE),
      experiment('Lead of deque, likewise', deque, FREE),
      experiment('Lead of prioqueue, likewise', prioqueue, FREE),
    ],
  },
  3: {
    cause:
      "The predictor's table only grows, so btree slows with the length of the run, which the paper does not give. One of GEMS's scripts runs 100,000 operations, and ours is 8,192. The second clause misses as row 2 does.",
    evidence: ([btree, others]) => [
      experiment('Btree with 100,000 operations', btree, LONG_BTREE),
      experiment('The factor with `nacks-block=off`', others, FREE),
    ],
  },
  4: {
    cause: `One Wakeup releases every waiter, and on a hot line they begin together and conflict. ${BLOCKING} In btree each look-up pays for asking. Vacation's sign depends on its input, which the paper does not give.`,
    evidence: ([mean, deque, vacation]) => [
      experiment('Mean cut with `nacks-block=off`', mean, FREE),
      experiment('The same, without btree', mean, { ...FREE, without: ['btree'] }),
      experiment('Deque with `nacks-block=off`', deque, FREE),
      experiment('Deque with 4 threads', deque, withThreads(4)),
      experiment('Vacation with the low-contention input', vacation, asVacation('vacation-low')),
    ],
  },
  5: {
    cause:
      "The gain of a cap depends on how it lies among the transactions' lengths, and so on the input and the compiler. Here it takes a lower cap.",
    evidence: () => [
      figure(
        'Cut with a cap of 250',
        '%',
        meanCut(
          [GEMS_STAMP.vacation],
          'conflict-predict:retries=none',
          'conflict-predict:cap=250,retries=none',
        ),
      ),
    ],
  },
  6: {
    cause: `A commit wakes every waiter, and all ask at once. ${BLOCKING}`,
    evidence: ([mean, , deque]) => [
      experiment('Mean cut with `nacks-block=off`', mean, FREE),
      experiment('Deque, likewise', deque, FREE),
    ],
  },
  7: {
    cause:
      'The excess is in deque and prioqueue, where the baseline spends most of its time in backoff. The sign is fragile: a long run of btree takes the whole gain away.',
    evidence: ([mean]) => [
      experiment('Mean cut without those two', mean, { without: HOT_LINES }),
      experiment('Mean cut with 100,000 operations of btree', mean, LONG_BTREE),
    ],
  },
  8: {
    cause:
      "The paper's gain comes from one falsely shared line, which lay in its own heap: GEMS's slist has none. With a variable beside the list's end that threads write outside transactions, a gain appears.",
    evidence: ([slist]) => [
      experiment('Cycles in slist with such a line', slist, {
        source: (source) => ({ ...source, name: 'shared-tail', file: beside('shared-tail.ts') }),
      }),
    ],
  },
  9: {
    cause:
      "Btree's look-ups and inserts hardly meet, so there is next to nothing to forward, rightly or wrongly. When reads that tend to be followed by a write conflict too, forwarding does slow it.",
    evidence: ([, , btree]) => [
      experiment('Btree with `predictor=load-pc` on both sides', btree, withOptions('predictor=load-pc')),
    ],
  },
  10: {
    cause:
      "The gain in deque depends on the pause between operations. The papers give it in turns of a loop, and the turn's instructions are our estimate.",
    evidence: ([, deque]) => [
      experiment('Deque with one instruction a turn', deque, withSet('deque', { pause: 128 })),
    ],
  },
  11: {
    cause:
      "The paper's btree gains most, and ours has next to no conflicts to avoid. A small tree with only inserts closes part of the gap, and a long run of the large tree widens it.",
    evidence: ([mean]) => [
      experiment('Mean cut with such a tree', mean, withSet('btree', { preload: 1000, inserts: 1 })),
      experiment('Mean cut with 100,000 operations of btree', mean, LONG_BTREE),
    ],
  },
  12: {
    cause:
      "The paper gives neither the cost of a commit nor the thresholds. Our threshold for Prog sends deque and prioqueue to the eager side, which is wrong for them. The queue is long in btree, whose look-ups take the token, and in Splash-3's barnes and radiosity, which have many short sections.",
    evidence: ([eager, , adaptive, , queue]) => [
      experiment(
        'The first clause with 20 cycles to commit a line',
        eager,
        withOptions('line-cycles=20', 'tcc'),
      ),
      experiment('The third with no switch by Prog', adaptive, withOptions('prog=1', 'adaptive')),
      experiment('The longest Qlen without those three', queue, {
        without: ['btree', 'barnes', 'radiosity'],
      }),
    ],
  },
  13: {
    cause:
      "The paper does not give its backoff, and three of its programs livelock. Ours is GEMS's, which is long enough to hide most of the loss.",
    evidence: ([ratio]) => [
      experiment('With a tenth of that backoff', ratio, withOptions('backoff-step=10', 'requester-wins')),
    ],
  },
  25: {
    cause:
      'The most retries are those of a single transaction, and differ so much between seeds that the interval takes in the published figure.',
    evidence: ([, , , retries]) => [
      experiment('The same ratio with a backoff twice as long', retries, withOptions('backoff-turn=24')),
    ],
  },
  26: {
    cause:
      'We call an abort compound if a write after a read caused it, on either side. The paper does not say whose request it counts.',
    evidence: () => [byVictim(BARNES)],
  },
} satisfies Record<number, Miss>;
