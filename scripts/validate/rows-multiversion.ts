// OverlayTM. Every policy here detects by word, retries at once, and takes the fallback lock after 12 retries.
import { resolvePolicy } from '../../dist/policies/resolve.js';
import { bound, cut, each, effect, level, mean, ratio } from './clauses.js';
import { abortRate, aborts, average, faster, meanCut, pairs, type Figure } from './comparisons.js';
import type { Result } from './result-cache.js';
import type { Row, Value } from './row.js';
import { builtIn, stamp } from './sources.js';

const WANG =
  'Wang et al., "Multiversioned Page Overlays: Enabling Faster Serializable Hardware Transactional Memory"';
const BASELINE = 'requester-wins:granularity=word,backoff=none';
const NO_RELEASE = 'overlaytm:release=off';
const BLOOM = 'overlaytm:sets=bloom';
const IDEAL_TCC = 'tcc:ideal=on,granularity=word,retries=12';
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

/** The 16 workloads, with the `overlaytm` for each. Labyrinth is two of them: with early release and without. */
const SIXTEEN = [
  ...[...BUT_LABYRINTH, LABYRINTH].map((source) => ({ source, policy: 'overlaytm' })),
  { source: LABYRINTH, policy: NO_RELEASE },
];

const wins =
  (baseline: string, beats: (own: Result, other: Result) => boolean): Value =>
  async (run) => {
    const won = await each(SIXTEEN, async ({ source, policy }) =>
      beats(...(await Promise.all([run(source, policy), run(source, baseline)]))),
    );
    return won.filter(Boolean).length;
  };

export default [
  {
    id: 19,
    claim: '`overlaytm` clearly beats `requester-wins` on most workloads, and comes close to `si-tm`',
    paper: `${WANG}, section VII-A1`,
    machine: 'overlaytm',
    differences: `${DIFFERENCES} The paper does not say which input kmeans has.`,
    clauses: [
      level(
        'Workloads, of 16, in which it saves over 20% of the cycles',
        11,
        '',
        wins(BASELINE, (own, other) => cut(other.cycles, own.cycles) > 20),
      ),
      effect(
        'Cycles that it adds to those of `si-tm`, labyrinth aside',
        11,
        faster(BUT_LABYRINTH, 'overlaytm', 'si-tm'),
      ),
    ],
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
  },
  {
    id: 27,
    claim: 'Bloom filters of 2 KB detect conflicts almost perfectly under `overlaytm`',
    paper: `${WANG}, section IV-A`,
    machine: 'overlaytm',
    differences:
      'The paper says "in most cases", and names neither the programs nor the hash function. We take the STAMP programs of row 19, labyrinth aside to save time.',
    clauses: [
      bound(
        'Points that they add to the abort rate of exact sets, on average',
        { below: 1, unit: '', published: 'next to none' },
        async (run) => {
          const rates = await pairs(run, PROGRAMS.map(stamp), 'overlaytm', BLOOM, abortRate);
          return mean(rates.map(([exact, bloom]) => bloom - exact));
        },
      ),
    ],
  },
  {
    id: 28,
    claim:
      '`overlaytm` beats an ideal `tcc` on half of the workloads, and `requester-wins` by far on the insert-only B+tree',
    paper: `${WANG}, sections VII-A1 and VII-A3`,
    machine: 'overlaytm',
    differences: `${DIFFERENCES} For the tree the paper gives 60% to 75% over three designs, and we take the middle.`,
    clauses: [
      level(
        'Workloads, of 16, with fewer cycles and a lower abort rate than `tcc`',
        8,
        '',
        wins(IDEAL_TCC, (own, other) => own.cycles < other.cycles && abortRate(own) < abortRate(other)),
      ),
      effect('Cut in cycles on the tree', 67.5, meanCut([TREES[0]], BASELINE, 'overlaytm')),
    ],
  },
] satisfies Row[];
