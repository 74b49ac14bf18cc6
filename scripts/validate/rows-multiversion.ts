// OverlayTM. Every policy here detects by word, retries at once, and takes the fallback lock after 12 retries.
import { resolvePolicy } from '../../dist/policies/resolve.js';
import { bound, cut, each, effect, figure, level, ratio } from './clauses.js';
import { aborts, average, faster, meanCut, pairs, spentIn, type Figure } from './comparisons.js';
import type { Row, Value } from './row.js';
import { builtIn, stamp } from './traces.js';

const WANG =
  'Wang et al., "Multiversioned Page Overlays: Enabling Faster Serializable Hardware Transactional Memory"';
const BASELINE = 'requester-wins:granularity=word,backoff=none';
const NO_RELEASE = 'overlaytm:release=off';
const NO_REUSE = 'overlaytm:reuse=off';
const DIFFERENCES =
  "The paper's cores are 4-way superscalar, and it gives no number of retries. All its designs retry alike and it names no backoff, so none has one here. The default `reuse=on` is more generous than the paper, where a transaction's first touch of a line always misses.";

const LISTS = ['write-heavy', 'read-heavy'].map((mix) => builtIn('linked-list', 16, { mix }));
const TREES = ['insert-only', 'read-update'].map((stage) => builtIn('bplus-tree', 16, { stage }));
const ARRAYS = ['update-heavy', 'scan-heavy'].map((mix) => builtIn('array', 16, { mix }));
const PROGRAMS = [
  'bayes',
  'genome',
  'intruder',
  'kmeans-high',
  'ssca2',
  'vacation-high',
  'vacation-low',
  'yada',
];
const BUT_LABYRINTH = [...LISTS, ...TREES, ...ARRAYS, ...PROGRAMS.map(stamp)];
const LABYRINTH = stamp('labyrinth');

const SERVICE_CYCLES = Number((await resolvePolicy('overlaytm')).options['commit-cycles']);
/** The paper counts the wait for other requests, and our counter a request's own service too. */
const queueShare: Figure = ({ counters, cycles, perThread }) =>
  100 *
  (counters.commitQueueShare - (SERVICE_CYCLES * counters.commitRequests) / (cycles * perThread.length));

/** Labyrinth is two of the 16 workloads: with early release and without. */
const clearWins =
  (reuse: boolean): Value =>
  async (run) => {
    const all = await Promise.all([
      pairs(run, [...BUT_LABYRINTH, LABYRINTH], BASELINE, reuse ? 'overlaytm' : NO_REUSE),
      pairs(run, [LABYRINTH], BASELINE, reuse ? NO_RELEASE : `${NO_REUSE},release=off`),
    ]);
    return all.flat().filter(([before, after]) => cut(before, after) > 20).length;
  };

export default [
  {
    id: 19,
    claim: '`overlaytm` clearly beats `requester-wins` on most workloads, and comes close to `si-tm`',
    paper: `${WANG}, section VII-A1`,
    machine: 'overlaytm',
    differences: `${DIFFERENCES} The paper does not say which input kmeans has.`,
    clauses: [
      level('Workloads, of 16, in which it saves over 20% of the cycles', 11, '', clearWins(true)),
      effect(
        'Cycles that it adds to those of `si-tm`, labyrinth aside',
        11,
        faster(BUT_LABYRINTH, 'overlaytm', 'si-tm'),
      ),
    ],
    evidence: [
      figure('Such workloads with `reuse=off`', '', clearWins(false)),
      figure(
        'Cycles that it adds to those of `si-tm`, the lists aside too',
        '%',
        faster(
          BUT_LABYRINTH.filter((source) => !LISTS.includes(source)),
          'overlaytm',
          'si-tm',
        ),
      ),
    ],
    cause:
      'The linked lists. A writer has read the list up to its node, so any commit in that prefix aborts it under `overlaytm`, and none does under `si-tm`. The paper finds the two level there although it calls its list highly contended, which we cannot explain.',
  },
  {
    id: 20,
    claim: '`overlaytm` is faster than `requester-wins` on the linked list, and hardly aborts on the array',
    paper: `${WANG}, sections VII-A2 and VII-A4`,
    machine: 'overlaytm',
    differences: `${DIFFERENCES} The array's sizes and the number of operations are ours.`,
    clauses: [
      effect('Faster on the list by', 20, faster(LISTS, BASELINE, 'overlaytm')),
      effect('Aborts that it saves there', 40, meanCut(LISTS, BASELINE, 'overlaytm', aborts)),
      bound(
        'Aborts for each 100 commits on the array',
        { below: 1, unit: '', published: 'next to none' },
        average(ARRAYS, 'overlaytm', (result) => (100 * result.aborts) / result.commits),
      ),
    ],
    evidence: [figure('Faster on the list with `reuse=off`', '%', faster(LISTS, BASELINE, NO_REUSE))],
    cause:
      "A walk of the list is nearly all first touches, so the result turns on their cost. `reuse=on` makes them hits. `reuse=off` is nearer the paper's design, but makes an in-order core wait for each. It comes close to the published gain, which the default overstates.",
  },
  {
    id: 21,
    claim: "Early release removes most of `overlaytm`'s aborts in labyrinth",
    paper: `${WANG}, section IV-G`,
    machine: 'overlaytm',
    differences: DIFFERENCES,
    clauses: [
      ratio('Aborts without it over aborts with it', 5, async (run) => {
        const [[before, after]] = await pairs(run, [LABYRINTH], NO_RELEASE, 'overlaytm', aborts);
        return before / after;
      }),
    ],
  },
  {
    id: 22,
    claim: 'The commit queue is a bottleneck only in ssca2',
    paper: `${WANG}, table III`,
    machine: 'overlaytm',
    differences: `${DIFFERENCES} The paper estimates the time from places in the queue, where we simulate the queue.`,
    clauses: [
      level(
        'Cycles spent waiting at the queue in ssca2',
        26,
        '%',
        average([stamp('ssca2')], 'overlaytm', queueShare),
      ),
      bound('The most in any other workload', { below: 7 }, async (run) => {
        const others = [...BUT_LABYRINTH, LABYRINTH].filter(({ name }) => name !== 'ssca2');
        return Math.max(
          ...(await each(others, async (source) => queueShare(await run(source, 'overlaytm')))),
        );
      }),
    ],
    evidence: [
      figure(
        'Cycles of ssca2 outside transactions or at barriers',
        '%',
        average([stamp('ssca2')], 'overlaytm', spentIn('nonTransactional', 'barrier')),
      ),
      figure(
        "Cycles waiting at the queue in the B+tree's read-update stage",
        '%',
        average([TREES[1]], 'overlaytm', queueShare),
      ),
    ],
    cause:
      "The paper's transactions in ssca2 take about 20 cycles on a superscalar core. Here the threads spend most of their time outside transactions, so they reach the queue too seldom to fill it. The workload that does press on it is the B+tree's read-update stage, whose transactions are short and follow each other closely.",
  },
] satisfies Row[];
