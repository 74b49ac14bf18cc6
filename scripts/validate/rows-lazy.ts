// Lazy against eager detection, and the protocols that lie between them.
import { bound, each, effect, figure, level, mean, ratio } from './clauses.js';
import { aborts, average, cycles, faster, meanCut, spentIn, type Figure } from './comparisons.js';
import type { Row } from './row.js';
import { builtIn, STAMP, stamp } from './traces.js';

const KOBAYASHI =
  'Kobayashi et al., on switching the policy of a transactional memory by analysis of its accesses (in Japanese)';
const LAZY = 'tcc:backoff=exponential';
const SUIT_EAGER = [stamp('ssca2'), stamp('vacation-low')];
const HOT_SPOTS = ['contention', 'deque', 'prioqueue', 'id-counter'].map((name) => builtIn(name, 16));
const SUIT_LAZY = [builtIn('btree', 16), ...HOT_SPOTS, stamp('kmeans-low')];
const SWITCHING = [...SUIT_EAGER, ...SUIT_LAZY];
const SWITCHING_DIFFERENCES =
  "The paper's L1 takes 1 cycle, not 3. Barnes, Cholesky and Radiosity are missing, and id-counter stands in for Raytrace.";
const CONTENDED = ['bayes', 'intruder', 'labyrinth', 'yada'].map(stamp);
const BUT_BAYES = STAMP.filter((name) => name !== 'bayes').map(stamp);

const queue: Figure = (result) => result.counters.meanTokenQueue;

const BACKOFF = figure(
  'Cycles that `logtm` spends in backoff in contention, deque, prioqueue and id-counter',
  '%',
  average(HOT_SPOTS, 'logtm', spentIn('backoff')),
);

export default [
  {
    id: 12,
    claim:
      'Eager detection suits ssca2 and vacation, lazy detection the rest, and `adaptive` finds the better',
    paper: `${KOBAYASHI}, sections 3.4, 5.3 and 6.4`,
    machine: 'gems',
    differences: `${SWITCHING_DIFFERENCES} The paper gives no thresholds for the switch. It backs off under both policies and names no kind of backoff, so both have that of \`logtm\`.`,
    clauses: [
      effect(
        'Cycles that `logtm` saves against `tcc` in ssca2 and vacation',
        25.4,
        meanCut(SUIT_EAGER, LAZY, 'logtm'),
      ),
      effect(
        'Cycles that it adds elsewhere',
        36.4,
        async (run) => -(await meanCut(SUIT_LAZY, LAZY, 'logtm')(run)),
      ),
      bound(
        'Cycles that `adaptive` adds to the better of the two, on average',
        { below: 10, published: 'level' },
        async (run) => {
          const added = await each(SWITCHING, async (source) => {
            const [own, ...others] = (
              await each(['adaptive', 'logtm', LAZY], (policy) => run(source, policy))
            ).map(cycles);
            return 100 * (own / Math.min(...others) - 1);
          });
          return mean(added);
        },
      ),
      level("The token's queue (Qlen) in ssca2", 11.52, '', average([stamp('ssca2')], LAZY, queue)),
      bound('The longest Qlen elsewhere', { below: 2, unit: '' }, async (run) => {
        const others = SWITCHING.filter(({ name }) => name !== 'ssca2');
        return Math.max(...(await each(others, async (source) => queue(await run(source, LAZY)))));
      }),
    ],
    evidence: [
      BACKOFF,
      figure(
        'Cycles that `logtm` adds elsewhere if `tcc` does not back off',
        '%',
        async (run) => -(await meanCut(SUIT_LAZY, 'tcc', 'logtm')(run)),
      ),
      figure(
        'Prog in vacation, where the paper has 46.31%',
        '%',
        average([stamp('vacation-low')], 'logtm', ({ measures }) => 100 * (measures.progressAtConflict ?? 0)),
      ),
      figure(
        'Of those four workloads, the share in which `adaptive` turns eager',
        '%',
        average(HOT_SPOTS, 'adaptive', ({ counters }) => 100 * counters.switched),
      ),
      figure('Qlen in btree', '', average([builtIn('btree', 16)], LAZY, queue)),
    ],
    cause:
      "The vacation trace has almost no conflicts, where the paper's has many and late ones, so eager detection gains next to nothing in it. On the workloads with one hot spot both policies are mostly in backoff, whose kind and constants are ours, so the gap there rests on them. Those transactions are so short that a conflict comes late in them, and `adaptive` often turns eager where that is the worse choice. Our btree does little between commits, which lengthens the token's queue.",
  },
  {
    id: 13,
    claim: '`requester-wins` with no fallback is far slower than `logtm`, or livelocks',
    paper: `${KOBAYASHI}, section 3.4`,
    machine: 'gems',
    differences: `${SWITCHING_DIFFERENCES} As in the paper, a program that livelocks is left out of the mean.`,
    clauses: [
      ratio("Its cycles over `logtm`'s, on average", 2.7, async (run) => {
        const ratios = await each(SWITCHING, async (source) => {
          const [eager, own] = await Promise.all([
            run(source, 'logtm'),
            run.orStuck(source, 'requester-wins:fallback=none'),
          ]);
          return own ? [own.cycles / eager.cycles] : [];
        });
        return mean(ratios.flat());
      }),
    ],
    evidence: [BACKOFF],
    cause:
      'The baseline is slow, and `requester-wins` is not: in a workload with one hot spot both mostly back off, and the exponential pauses of `logtm` outgrow the linear ones. The paper gives the constants of neither. The other programs have too few conflicts for friendly fire to matter, and an effect this small is no confirmation.',
  },
  {
    id: 14,
    claim: 'Under `timestamp` many write requests abort others in vain, and `puno` avoids that',
    paper:
      'Zhao et al., "Mitigating the Mismatch between the Coherence Protocol and Conflict Detection in Hardware Transactional Memory", sections I and IV',
    machine: 'puno',
    differences:
      'Traffic is in messages here, and in flits through routers there. A request counts once here, however often it is tried. A third of the unicasts in intruder are mispredicted, where the paper has under a tenth.',
    clauses: [
      level(
        'Transactional write requests that abort others and still lose',
        41,
        '%',
        average(CONTENDED, 'timestamp', ({ measures }) => 100 * (measures.falseAbortingShare ?? 0)),
      ),
      effect('Aborts that `puno` saves', 61, meanCut(CONTENDED, 'timestamp', 'puno', aborts)),
      effect(
        'Traffic that it saves',
        32,
        meanCut(CONTENDED, 'timestamp', 'puno', (result) => result.messages),
      ),
      effect('Cycles that it saves', 12, meanCut(CONTENDED, 'timestamp', 'puno')),
    ],
    evidence: [
      figure(
        'Aborts under `timestamp` that are by a request that still loses',
        '%',
        average(
          CONTENDED,
          'timestamp',
          ({ measures, aborts }) => (100 * (measures.falseAborts ?? 0)) / aborts,
        ),
      ),
      ...['timestamp', 'puno'].map((policy) =>
        figure(`Cycles stalled under \`${policy}\``, '%', average(CONTENDED, policy, spentIn('stall'))),
      ),
      figure(
        'NACKs that `puno` saves',
        '%',
        meanCut(CONTENDED, 'timestamp', 'puno', (result) => result.nacks),
      ),
    ],
    cause:
      'False aborts are common, but few requests cause them: one refused request is tried many times and counts once, while each write to a line that nobody shares counts too. Counting every try gives only 11%. Of the requests that abort anyone, 45% do so in vain, and section I can be read that way. The transactions that `puno` spares stall instead, and poll: a notification helps only until the holder outlives its mean length. The model has no blocked directory entries and no congestion, so fewer multicasts save no time.',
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
    evidence: [
      figure(
        'Cycles that `eazyhtm` adds within the attempts that commit',
        '%',
        async (run) =>
          -(await meanCut(BUT_BAYES, 'scalable-tcc', 'eazyhtm', ({ breakdown }) => breakdown.good)(run)),
      ),
      ...['scalable-tcc', 'eazyhtm'].map((policy) =>
        figure(
          `Cycles spent committing under \`${policy}\``,
          '%',
          average(BUT_BAYES, policy, spentIn('committing')),
        ),
      ),
    ],
    cause:
      "Commits are cheaper, as the paper says, but here that does not pay for detection. A transaction's first access to a line waits for the directory's answer even if the line is cached, as section 2.1 describes it. The paper's breakdown names a wait for the directory only where the mode of access changes, so its simulator may let a cached read go on.",
  },
] satisfies Row[];
