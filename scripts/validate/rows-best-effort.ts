// Extensions of best-effort hardware.
import { bound, effect, ratio } from './clauses.js';
import { average, faster, meanCut, required, speedUp } from './comparisons.js';
import type { Row, Value } from './row.js';
import { beside, builtIn, STAMP, stamp } from './sources.js';

const PARK = 'Park, "Bridging the Gap for Hardware Transactional Memory"';
const BASELINE = 'requester-wins';
const RESPONDER = 'pleasetm:rule=responder';
const NO_OVERFLOW_SET = ['requester-wins:overflow-set=0', 'pre-abort:overflow-set=0'] as const;
const BUT_BAYES = STAMP.filter((name) => name !== 'bayes').map(stamp);
const SMALL_SETS = STAMP.filter((name) => /^(kmeans|ssca2)/.test(name));
const LARGE_SETS = STAMP.filter((name) => !SMALL_SETS.includes(name)).map(stamp);

const VACATION = ['vacation-high', 'vacation-low'].map(stamp);
const FEW_CONFLICTS = [...SMALL_SETS.map(stamp), ...VACATION];
const CHAPTER_CACHES = beside('pre-abort-caches.json');

const friendlyFire = (policy: string): Value =>
  average(
    BUT_BAYES,
    policy,
    ({ measures }) => 100 * required(measures.friendlyFireShare, 'share of friendly fire'),
  );

export default [
  {
    id: 16,
    claim:
      'Pleas that favour the transaction with more reads beat `requester-wins`; favouring the responder can lose',
    paper: `${PARK}, section 2.5`,
    machine: 'haswell',
    differences:
      'The paper has 36 cores, and gives each policy its best number of retries; here all have 12. Its figures are only plotted.',
    clauses: [
      bound(
        '`pleasetm` is faster by',
        { above: 0, published: 'faster' },
        faster(BUT_BAYES, BASELINE, 'pleasetm'),
      ),
      bound(
        'Points by which it lowers the share of friendly fire',
        { above: 0, unit: '', published: 'lower' },
        async (run) => {
          const [before, after] = await Promise.all([
            friendlyFire(BASELINE)(run),
            friendlyFire('pleasetm')(run),
          ]);
          return before - after;
        },
      ),
      ...['intruder', 'labyrinth'].map((name) =>
        bound(
          `With \`rule=responder\`, ${name} is faster by`,
          { below: 0, published: 'slower' },
          faster([stamp(name)], BASELINE, RESPONDER),
        ),
      ),
    ],
  },
  {
    id: 17,
    claim: '`pre-abort` is faster than `requester-wins`',
    paper: `${PARK}, section 3.4`,
    machine: CHAPTER_CACHES,
    differences:
      'As in that chapter, there is no overflow set, and kmeans and ssca2 are left out. The caches are its own: a 4-way L1, a 64 KB L2 and a 1 MB L3. Its cores are out-of-order. It gives neither the size of the tree nor the cost of the system call.',
    clauses: [
      effect('On STAMP', 25, faster(LARGE_SETS, ...NO_OVERFLOW_SET)),
      effect(
        'On the system-call tree, with one thread',
        70,
        faster([builtIn('syscall-tree', 1)], ...NO_OVERFLOW_SET),
      ),
    ],
  },
  {
    id: 18,
    claim: '`forgive-tm` is faster than `requester-wins`, most of all in intruder and yada',
    paper: `${PARK}, section 4.4`,
    machine: 'haswell',
    differences:
      'The paper has 8 out-of-order cores, and a STAMP that was changed for the C++ transactional constructs and allocates from per-thread pools. The chapter gives no cache sizes.',
    clauses: [
      effect('Faster on STAMP by', 29, faster(STAMP.map(stamp), BASELINE, 'forgive-tm')),
      ...['intruder', 'yada'].map((name) =>
        ratio(`Speed-up in ${name}`, 2.1, speedUp([stamp(name)], BASELINE, 'forgive-tm')),
      ),
      bound(
        'Faster in kmeans, ssca2 and vacation by',
        { above: -10, below: 10, published: 'little' },
        faster(FEW_CONFLICTS, BASELINE, 'forgive-tm'),
      ),
    ],
  },
  {
    id: 30,
    claim: '`power-tm` takes less time than `requester-wins`',
    paper:
      'Gómez-Hernández et al., "Bounding Speculative Execution of Atomic Regions to a Single Retry" (CLEAR), on its baselines',
    machine: 'haswell',
    differences:
      'The paper has 32 cores, and its own machine and set of programs. We take STAMP at 16 threads.',
    clauses: [effect('Mean cut in cycles', 12.7, meanCut(STAMP.map(stamp), BASELINE, 'power-tm'))],
  },
] satisfies Row[];
