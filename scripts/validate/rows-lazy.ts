// Lazy against eager detection, and the protocols that lie between them.
import { bound, each, effect, level, mean, ratio } from './clauses.js';
import { aborts, average, cycles, faster, meanCut, required, type Figure } from './comparisons.js';
import type { Row } from './row.js';
import { BARNES, beside, builtIn, CHOLESKY, RADIOSITY, RAYTRACE, STAMP, stamp } from './sources.js';

const KOBAYASHI =
  'Kobayashi et al., on switching the policy of a transactional memory by analysis of its accesses (in Japanese)';
// GEMS has no retry limit, and its backoff is linear where writes are buffered.
const LAZY = 'tcc:backoff=gems';
const EAGER = 'logtm:retries=none';
const ADAPTIVE = 'adaptive:retries=none';
const SUIT_EAGER = [stamp('ssca2'), stamp('vacation-low')];
const MICRO = ['btree', 'contention', 'deque', 'prioqueue'].map((name) => builtIn(name, 16));
const SUIT_LAZY = [...MICRO, BARNES, CHOLESKY, RADIOSITY, RAYTRACE, stamp('kmeans-low')];
const SWITCHING = [...SUIT_EAGER, ...SUIT_LAZY];
const AT_1_GHZ = beside('gems-1ghz.json');
const CONTENDED = ['bayes', 'intruder', 'labyrinth', 'yada'].map(stamp);
const BUT_BAYES = STAMP.filter((name) => name !== 'bayes').map(stamp);

const queue: Figure = (result) => result.counters.meanTokenQueue;

export default [
  {
    id: 12,
    claim:
      'Eager detection suits ssca2 and vacation, lazy detection the rest, and `adaptive` finds the better',
    paper: `${KOBAYASHI}, sections 3.4, 5.3 and 6.4`,
    machine: AT_1_GHZ,
    differences: `The paper gives no thresholds for the switch. It backs off under both policies and names no kind of backoff, so each has that of GEMS: exponential with an undo log, linear with buffered writes.`,
    clauses: [
      effect(
        'Cycles that `logtm` saves against `tcc` in ssca2 and vacation',
        25.4,
        meanCut(SUIT_EAGER, LAZY, EAGER),
      ),
      effect(
        'Cycles that it adds elsewhere',
        36.4,
        async (run) => -(await meanCut(SUIT_LAZY, LAZY, EAGER)(run)),
      ),
      bound(
        'Cycles that `adaptive` adds to the better of the two, on average',
        { below: 10, published: 'level' },
        async (run) => {
          const added = await each(run.available(SWITCHING), async (source) => {
            const [own, ...others] = (
              await each([ADAPTIVE, EAGER, LAZY], (policy) => run(source, policy))
            ).map(cycles);
            return 100 * (own / Math.min(...others) - 1);
          });
          return mean(added);
        },
      ),
      level("The token's queue (Qlen) in ssca2", 11.52, '', average([stamp('ssca2')], LAZY, queue)),
      bound('The longest Qlen elsewhere', { below: 2, unit: '' }, async (run) => {
        const others = run.available(SWITCHING).filter(({ name }) => name !== 'ssca2');
        return Math.max(...(await each(others, async (source) => queue(await run(source, LAZY)))));
      }),
    ],
  },
  {
    id: 13,
    claim: '`requester-wins` with no fallback is far slower than `logtm`, or livelocks',
    paper: `${KOBAYASHI}, section 3.4`,
    machine: AT_1_GHZ,
    differences: 'As in the paper, a program that livelocks is left out of the mean.',
    clauses: [
      ratio("Its cycles over `logtm`'s, on average", 2.7, async (run) => {
        const ratios = await each(run.available(SWITCHING), async (source) => {
          const [eager, own] = await Promise.all([
            run(source, EAGER),
            run.orStuck(source, 'requester-wins:fallback=none,backoff=gems'),
          ]);
          return own ? [own.cycles / eager.cycles] : [];
        });
        return mean(ratios.flat());
      }),
    ],
  },
  {
    id: 14,
    claim: 'Under `timestamp` many write requests abort others in vain, and `puno` avoids that',
    paper:
      'Zhao et al., "Mitigating the Mismatch between the Coherence Protocol and Conflict Detection in Hardware Transactional Memory", sections I and IV',
    machine: 'puno',
    differences:
      'Traffic is in messages here, and in flits through routers there. A request counts once here, however often it is tried.',
    clauses: [
      level(
        'Transactional write requests that abort others and still lose',
        41,
        '%',
        average(
          CONTENDED,
          'timestamp',
          ({ measures }) => 100 * required(measures.falseAbortingShare, 'share of false aborting'),
        ),
      ),
      effect('Aborts that `puno` saves', 61, meanCut(CONTENDED, 'timestamp', 'puno', aborts)),
      effect(
        'Traffic that it saves',
        32,
        meanCut(CONTENDED, 'timestamp', 'puno', (result) => result.messages),
      ),
      effect('Cycles that it saves', 12, meanCut(CONTENDED, 'timestamp', 'puno')),
    ],
  },
  {
    id: 15,
    claim:
      '`eazyhtm` is a little faster than `scalable-tcc`, and its dirty bit saves most detection messages',
    paper: 'Tomić et al., "EazyHTM: Eager-Lazy Hardware Transactional Memory", section 5.2 and table 2',
    machine: 'eazyhtm',
    differences:
      "The paper's 7% is not said to be of one thread count, and it runs from 1 to 32. Its Scalable TCC has a memory module at each core; here both policies have uniform homes. It also runs all code in transactions, where ours takes no TID outside them.",
    clauses: [
      effect('Faster than `scalable-tcc` by', 7, faster(BUT_BAYES, 'scalable-tcc', 'eazyhtm')),
      level(
        'Messages that the dirty bit saves',
        74,
        '%',
        average(BUT_BAYES, 'eazyhtm', ({ counters }) => 100 * counters.dirtyBitSavedShare),
      ),
    ],
  },
] satisfies Row[];
