// Extensions of best-effort hardware.
import { fileURLToPath } from 'node:url';
import { bound, effect, figure, ratio } from './clauses.js';
import { average, faster, speedUp, spentIn } from './comparisons.js';
import type { Row, Value } from './row.js';
import { builtIn, STAMP, stamp, type Source } from './traces.js';

const PARK = 'Park, "Bridging the Gap for Hardware Transactional Memory"';
const BASELINE = 'requester-wins';
const RESPONDER = 'pleasetm:rule=responder';
const NO_OVERFLOW_SET = ['requester-wins:overflow-set=0', 'pre-abort:overflow-set=0'] as const;
const BUT_BAYES = STAMP.filter((name) => name !== 'bayes').map(stamp);
const SMALL_SETS = STAMP.filter((name) => /^(kmeans|ssca2)/.test(name));
const LARGE_SETS = STAMP.filter((name) => !SMALL_SETS.includes(name)).map(stamp);

const VACATION = ['vacation-high', 'vacation-low'].map(stamp);
const FEW_CONFLICTS = [...SMALL_SETS.map(stamp), ...VACATION];
const CHAPTER_CACHES = fileURLToPath(
  new URL('../../scripts/validate/pre-abort-caches.json', import.meta.url),
);

const onChapterCaches =
  (value: Value): Value =>
  (run) =>
    value(
      Object.assign(
        <R>(source: Source, policy: string) => run<R>(source, policy, { machine: CHAPTER_CACHES }),
        run,
      ),
    );
const friendlyFire = (policy: string): Value =>
  average(BUT_BAYES, policy, ({ measures }) => 100 * (measures.friendlyFireShare ?? 0));

export default [
  {
    id: 16,
    claim:
      'Pleas that favour the transaction with more reads beat `requester-wins`; favouring the responder can lose',
    paper: `${PARK}, section 2.5`,
    machine: 'haswell',
    differences:
      'The paper has 36 cores, and gives each policy its best number of retries; here all have 12. Its figures are only plotted. It has `pleasetm` ahead in intruder too, and close to `fastm-abort`. Here it is neither: on the hot lines of intruder, a transaction that the rule favours is often hit again while its plea is out, or fails a validation that compares versions and not values.',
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
    evidence: [
      ...['pleasetm', 'fastm-abort'].map((policy) =>
        figure(
          `In intruder, \`${policy}\` is faster than \`requester-wins\` by`,
          '%',
          faster([stamp('intruder')], BASELINE, policy),
        ),
      ),
      figure(
        'Of the conflict aborts of `pleasetm` there, those by a second conflict or a failed validation',
        '%',
        average([stamp('intruder')], 'pleasetm', ({ abortsByCause: causes }) => {
          const own = causes['second-conflict'] + causes.validation;
          return (100 * own) / (own + causes.plea);
        }),
      ),
      figure(
        'Cycles that labyrinth waits for the lock under `requester-wins`',
        '%',
        average([stamp('labyrinth')], BASELINE, spentIn('wait')),
      ),
    ],
    cause:
      'Labyrinth runs under the fallback lock nearly all the time, so the rule for conflicts makes next to no difference in it, and the sign is chance.',
  },
  {
    id: 17,
    claim: '`pre-abort` is faster than `requester-wins`',
    paper: `${PARK}, section 3.4`,
    machine: 'haswell',
    differences:
      'As in that chapter, there is no overflow set, and kmeans and ssca2 are left out. Its cores are out-of-order, with a 4-way L1, a 64 KB L2 and a 1 MB L3. It gives neither the size of the tree nor the cost of the system call.',
    clauses: [
      effect('On STAMP', 25, faster(LARGE_SETS, ...NO_OVERFLOW_SET)),
      effect(
        'On the system-call tree, with one thread',
        70,
        faster([builtIn('syscall-tree', 1)], ...NO_OVERFLOW_SET),
      ),
    ],
    evidence: [
      figure('In vacation, where the paper has 22% and 47%', '%', faster(VACATION, ...NO_OVERFLOW_SET)),
      figure(
        "The same with the chapter's own caches",
        '%',
        onChapterCaches(faster(VACATION, ...NO_OVERFLOW_SET)),
      ),
      figure(
        'On the tree, with a system call that takes no time',
        '%',
        faster([builtIn('syscall-tree', 1, { logging: 0 })], ...NO_OVERFLOW_SET),
      ),
    ],
    cause:
      "The preset's 8-way L1 overflows far less often than the chapter's 4-way one, which leaves less to save. That does not explain genome, the chapter's largest gain at 2.4 times: ours hardly overflows even on the chapter's caches, and gains 12%. On the tree, conversion saves half of the searches one repetition in a warm cache, so a gain of 70% needs an abort that costs more than a search, and ours costs 10 cycles.",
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
    evidence: [BASELINE, 'forgive-tm'].map((policy) =>
      figure(
        `Cycles that intruder and yada wait for the lock or back off under \`${policy}\``,
        '%',
        average(['intruder', 'yada'].map(stamp), policy, spentIn('wait', 'backoff')),
      ),
    ),
    cause:
      'With 16 threads for the 8 of the paper, intruder and yada conflict so often that transactions still use up their retries, and both policies spend much of their time behind the fallback lock. A replay also repeats the accesses that conflicted, where a real retry may find other work.',
  },
] satisfies Row[];
