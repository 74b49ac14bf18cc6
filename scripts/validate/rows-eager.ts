// The papers that extend LogTM on the GEMS simulator.
import { bound, cut, each, effect, geomean, mean, rate, ratio } from './clauses.js';
import { lengthErrors } from './length-errors.js';
import type { Row, Run, Value } from './row.js';
import { builtIn, stamp, type Source } from './traces.js';

const MICRO = ['btree', 'contention', 'deque', 'prioqueue'];
const microAt = (threads: number): Source[] => MICRO.map((name) => builtIn(name, threads));
const [btree, contention, deque, prioqueue] = microAt(16);
const [idCounter, slist] = [builtIn('id-counter', 16), builtIn('slist', 16)];
const [genome, kmeans, vacation] = ['genome', 'kmeans-high', 'vacation-high'].map(stamp);
const FIVE = [...microAt(16), idCounter];
const SEVEN = [...FIVE, kmeans, vacation];
const FORWARDING = [btree, contention, prioqueue, genome, kmeans, vacation];
const FORWARDING_AT_8 = ['btree', 'contention', 'prioqueue'].map((name) => builtIn(name, 8));

/** None of these papers has a retry limit. */
const unlimited = (policy: string): string => `${policy}${policy.includes(':') ? ',' : ':'}retries=none`;
const cycles = async (run: Run, source: Source, policy: string): Promise<number> =>
  (await run(source, unlimited(policy))).cycles;
const times =
  (source: Source, policy: string, base: string): Value =>
  async (run) =>
    (await cycles(run, source, policy)) / (await cycles(run, source, base));
const gain =
  (source: Source, policy: string, base = 'logtm'): Value =>
  async (run) =>
    cut(await cycles(run, source, base), await cycles(run, source, policy));
const gains = (run: Run, sources: Source[], policy: string, base?: string): Promise<number[]> =>
  each(sources, (source) => gain(source, policy, base)(run));
const meanGain =
  (sources: Source[], policy: string, base?: string): Value =>
  async (run) =>
    mean(await gains(run, sources, policy, base));
const mostGain =
  (sources: Source[], policy: string, base?: string): Value =>
  async (run) =>
    Math.max(...(await gains(run, sources, policy, base)));
const compoundShare =
  (source: Source): Value =>
  async (run) => {
    const { compoundAborts, aborts } = await run(source, unlimited('logtm'));
    return (100 * compoundAborts) / aborts;
  };

const FASTER = { above: 0, published: 'faster' };
const SLOWER = { below: 0, published: 'slower' };
const NO_GAIN = { below: 2, published: 'next to none' };
const COMPOUND_SHARES = [39.6, 80.9, 92.9, 99.3, 99.4];

const OURS = 'The microbenchmarks are rebuilt from sketches in the papers, with sizes and mixes of our own.';
const RAYTRACE =
  'Of Raytrace we have only its ID counter, where the whole program spends much of its time elsewhere.';
const INPUTS = 'The STAMP inputs are not given; we take the high-contention ones.';
const SLOWER_MEMORY = 'Its L2 takes 34 cycles and its memory 500, against our 20 and 450.';
const NOISE =
  'Runs of btree and vacation end when a few starved transactions leave their exponential backoff, so one more abort can add much: under `logtm`, btree takes from 0.25 to 0.77 million cycles over 30 seeds.';

const MASHITA =
  'Mashita et al., "Exclusive Control for Compound Operations on Hardware Transactional Memory"';
const HIROTA =
  'Hirota et al., "Accuracy Analysis and Improvement of Conflict Prediction in Transactional Memory" (in Japanese)';
const PHASES = 'Tajimi et al., "Phase-Aware Scheduling for Transactional Memory" (in Japanese)';

export default [
  {
    id: 1,
    claim: 'Compound operations cause most aborts under `logtm`',
    paper: `${MASHITA}, table I`,
    machine: 'gems',
    differences: `${OURS} We lack Barnes, Cholesky and Radiosity. The last figure is for all of Raytrace, and ours for its ID counter. ${SLOWER_MEMORY}`,
    clauses: [
      rate('Share of aborts, mean of the five', +mean(COMPOUND_SHARES).toFixed(1), async (run) =>
        mean(await each(FIVE, (source) => compoundShare(source)(run))),
      ),
      ...FIVE.map((source, i) => rate(`In ${source.name}`, COMPOUND_SHARES[i], compoundShare(source))),
    ],
    cause:
      'The label is wider than the paper may mean. We count an abort if either side wrote a line that it had read. In btree 62% of those are look-ups, which write nothing; without them the share is 22%.',
  },
  {
    id: 2,
    claim: '`compound` cuts cycles against `logtm`',
    paper: `${MASHITA}, section V`,
    machine: 'gems',
    differences: `Seven programs for its ten: we lack Barnes, Cholesky and Radiosity. ${RAYTRACE} ${OURS} ${INPUTS} ${SLOWER_MEMORY} ${NOISE}`,
    clauses: [
      effect('Mean cut in cycles', 17.5, meanGain(SEVEN, 'compound')),
      effect('Largest cut', 72.2, mostGain(SEVEN, 'compound')),
      ...[deque, prioqueue].map((source) =>
        bound(
          `Lead of the cut in ${source.name} over those in btree and contention`,
          { above: 0, unit: ' points', published: 'ahead' },
          async (run) =>
            (await gain(source, 'compound')(run)) - (await mostGain([btree, contention], 'compound')(run)),
        ),
      ),
      bound('Cut in vacation', NO_GAIN, gain(vacation, 'compound')),
    ],
    cause:
      'Most transactions of our prioqueue read lines of the heap that only some of them write. A C-bit then makes readers take turns, and 94% of the bits that are set are cleared again by a commit that only read. The heap and its mix are ours.',
  },
  {
    id: 3,
    claim: '`store-predictor` is far slower than `logtm` on btree, and like `compound` elsewhere',
    paper: `${MASHITA}, section V`,
    machine: 'gems',
    differences: 'As in row 2.',
    clauses: [
      ratio('Cycles in btree, against `logtm`', 11, times(btree, 'store-predictor', 'logtm')),
      bound(
        'Factor between it and `compound` in the other six, geometric mean',
        { below: 1.1, unit: '×', published: 'similar' },
        async (run) => {
          const others = SEVEN.filter(({ name }) => name !== 'btree');
          const ratios = await each(others, (source) => times(source, 'store-predictor', 'compound')(run));
          // A gain in one program must not hide a loss in another.
          return geomean(ratios.map((value) => Math.max(value, 1 / value)));
        },
      ),
    ],
    cause:
      'Where every reader writes, `store-predictor` is faster (deque 0.53×, the ID counter 0.61×). It needs one request, not two, and under `compound` the last writer keeps a copy that it reads unrefused: 3,018 aborts in deque against 79. In vacation it is about 3.5 times slower, as in btree: our trace does write lines after reading them, which the paper says its Vacation never does.',
  },
  {
    id: 4,
    claim: '`conflict-predict` cuts cycles against `logtm`, except in vacation',
    paper: `${HIROTA}, section 3; for deque, ${PHASES}, section 6.3`,
    machine: 'gems',
    differences: `Its eleven programs are from GEMS, SPLASH-2 and STAMP, but its text names only Radiosity, which we lack, and Vacation. We take the seven of row 2. The figure for deque is against \`logtm-se\`. ${OURS} ${INPUTS}`,
    clauses: [
      effect('Mean cut in cycles', 13.8, meanGain(SEVEN, 'conflict-predict')),
      effect('Cut in deque', 67.3, gain(deque, 'conflict-predict', 'logtm-se')),
      effect('Cut in vacation', -3.4, gain(vacation, 'conflict-predict')),
      bound(
        "Negative errors in vacation's main transaction",
        { above: 50, published: 'most' },
        async (run) => {
          const { negative, predictions } = await run(vacation, unlimited('conflict-predict'), {
            study: lengthErrors,
            input: null,
          });
          return (100 * negative) / predictions;
        },
      ),
    ],
    cause:
      'The paper shows one waiter. With many, one Wakeup starts them all at once: in deque, over 99% of the waits still end in a conflict with the rival, with `ask-again=on` too. Vacation gains 9% (2 to 16) over 12 seeds. The paper blames its loss on long, useless waits, with overestimates beyond 3,000 accesses, and our largest is under 700.',
  },
  {
    id: 5,
    claim: 'A cap of 500 on remembered lengths speeds up `conflict-predict` in vacation',
    paper: `${HIROTA}, section 4.2`,
    machine: 'gems',
    differences: INPUTS,
    clauses: [
      effect(
        'Cut in cycles against no cap',
        4.5,
        gain(vacation, 'conflict-predict:cap=500', 'conflict-predict'),
      ),
    ],
    cause:
      'The cap has little to remove: the paper saw overestimates beyond 3,000 accesses, and our largest is under 700. Over 20 seeds [the gain](policies/eager-prediction.md#the-adaptive-cap) is 0.7% (-2.0 to 3.6).',
  },
  {
    id: 6,
    claim: '`priority` cuts cycles against `logtm-se`, except in btree',
    paper: 'Yamada et al., "Priority-Based Conflict Resolution for Hardware Transactional Memory", section V',
    machine: 'gems',
    differences: `Five programs for its six: we lack Cholesky, which gains nothing there. ${RAYTRACE} ${OURS}`,
    clauses: [
      effect('Mean cut in cycles', 11.2, meanGain(FIVE, 'priority', 'logtm-se')),
      effect('Largest cut', 59.9, mostGain(FIVE, 'priority', 'logtm-se')),
      bound('Cut in deque', FASTER, gain(deque, 'priority', 'logtm-se')),
      bound('Cut in prioqueue', FASTER, gain(prioqueue, 'priority', 'logtm-se')),
      bound('Cut in btree', SLOWER, gain(btree, 'priority', 'logtm-se')),
    ],
    cause:
      'The mix. The paper gains little in Cholesky and Raytrace, which run mostly outside transactions, and nothing in Contention. Our ID counter and contention spend 70% and 59% of their cycles in backoff, which Wakeups remove. The loss in btree is noise: 1% between the means of 30 seeds.',
  },
  {
    id: 7,
    claim: '`strict-deadlock` cuts cycles against `logtm`, unless the youngest is the victim',
    paper: 'Horiba et al., "Reducing Aborts on LogTM by Strictly Detecting Deadlocks" (in Japanese), table 2',
    machine: 'gems',
    differences: `The figures are those for its four microbenchmarks. ${OURS} Its L1 takes 1 cycle, against our 3. The mean at 16 threads rests on the seeds. Over 15 or more it is about zero: three programs gain 20% to 37%, and btree takes 1.8 times as long, since a detector can starve.`,
    clauses: [
      effect('Mean cut in cycles at 16 threads', 5.2, meanGain(microAt(16), 'strict-deadlock')),
      effect('Largest cut at 31 threads', 31.5, mostGain(microAt(31), 'strict-deadlock')),
      bound(
        'Mean cut at 16 threads with `victim=youngest`',
        NO_GAIN,
        meanGain(microAt(16), 'strict-deadlock:victim=youngest'),
      ),
    ],
    cause:
      'The detector can be the eldest transaction, so nothing stops it from starving. In contention the most retries rise from 13 to 19, as they do from 14 to 21 in the paper at 31 threads, and each doubles a backoff whose scale the paper does not give. The paper loses only a few percent in Btree.',
  },
  {
    id: 8,
    claim: '`fine-grain` cuts cycles against `logtm`, most of all in slist',
    paper:
      'Horiba et al., "Fine-Grain Conflict Management for Hardware Transactional Memory Systems Employing Eager Version Management", section V',
    machine: 'gems-mesh',
    differences: `The same four programs, with 16 sub-blocks. The paper gives no code for Slist, so ours shares only its name and one falsely shared line. ${INPUTS}`,
    clauses: [
      ratio('Cycles in slist', 0.1, times(slist, 'fine-grain', 'logtm')),
      effect('Mean cut in cycles', 26.3, meanGain([prioqueue, slist, kmeans, vacation], 'fine-grain')),
    ],
    cause:
      'Each thread allocates from the start of its own 16 KB arena, so the nodes of slist crowd into a few sets of L1. They evict each other, and with them the marks that `fine-grain` needs. With 32 ways it takes 0.18 of the cycles, but by parting keys from counts inside transactions: stalls outside them, which the paper removes, are only 2% to 6% of our cycles, and padding gains nothing. In the other three, false stalls are at most 3% of the cycles.',
  },
  {
    id: 9,
    claim: '`spec-forward` cuts the stalls of `logtm` in contention, and slows btree',
    paper:
      'Yamada et al., "Hardware Transactional Memory That Raises Parallelism by Speculative Execution" (in Japanese), section 6',
    machine: 'gems',
    differences: `Six programs for its seven: we lack Cholesky, and STAMP at 8 threads. Its Contention increments the elements, where ours loads or stores them, as the later papers list it. ${OURS} ${INPUTS} Its L1 takes 1 cycle, against our 3.`,
    clauses: [
      bound('Cut in stall cycles in contention', { above: 0, published: 'large' }, async (run) => {
        const [before, after] = await each(['logtm', 'spec-forward'], (policy) =>
          run(contention, unlimited(policy)),
        );
        return cut(before.breakdown.stall, after.breakdown.stall);
      }),
      effect(
        'Largest cut in cycles, at 8 or 16 threads',
        9.63,
        mostGain([...FORWARDING, ...FORWARDING_AT_8], 'spec-forward'),
      ),
      bound('Cut in btree', SLOWER, gain(btree, 'spec-forward')),
    ],
    cause:
      'Our btree sees a parent meet its child, the event that the paper blames, about 270 times against its 1,483, and over 30 seeds its cut is 2% (-16 to 19). The largest cut is a maximum over noisy runs, but prioqueue alone gains 36%: it spends 70% of its cycles in backoff, and forwarding removes three aborts in four.',
  },
  {
    id: 10,
    claim: '`phase-aware` cuts cycles against `logtm-se`, in contention far more than in deque',
    paper: `${PHASES}, section 6.2`,
    machine: 'gems',
    differences: `${OURS} The paper takes each phase's addresses as known, and ours are learnt during the run.`,
    clauses: [
      effect('Cut in contention', 63.2, gain(contention, 'phase-aware', 'logtm-se')),
      effect('Cut in deque', 6.3, gain(deque, 'phase-aware', 'logtm-se')),
    ],
    cause:
      'Our second phase of contention touches about 48 of the 64 lines of B and stores 9 times, so nearly any two conflict there, where the paper has them spread apart. The share of stores is ours. The gain that remains rests on exponential backoff keeping threads away: with `backoff=linear` there is none. Deque spends 79% of its cycles in backoff, whose scale the papers do not give.',
  },
  {
    id: 11,
    claim: '`last-touch` cuts cycles against `logtm`',
    paper:
      'Tajimi et al., "Isolation-Safe Speculative Access Control for Hardware Transactional Memory", section IV',
    machine: 'gems',
    differences: `The same five programs. ${RAYTRACE} ${OURS} ${INPUTS} The paper adds up the threads' cycles, and we count until the last one ends.`,
    clauses: [
      effect(
        'Mean cut in cycles',
        38.8,
        meanGain([btree, contention, deque, idCounter, kmeans], 'last-touch'),
      ),
      effect('Largest cut', 63.6, mostGain([btree, contention, deque, idCounter, kmeans], 'last-touch')),
    ],
    cause:
      'Btree, which gains much in the paper, takes 1.3 times as long over 30 seeds. Three of its aborts in four are a holder touching a line after its predicted last touch, and the run ends with a few starved transactions; without idle cycles it gains 6%. Deque still spends 79% of its cycles in backoff, and contention conflicts in its second phase, as in row 10.',
  },
] satisfies Row[];
