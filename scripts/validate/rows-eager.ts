// The papers that extend LogTM on the GEMS simulator.
import { bound, cut, each, effect, geomean, level, mean, rate, ratio } from './clauses.js';
import { lengthErrors } from './studies.js';
import type { Row, Run, Value } from './row.js';
import {
  BARNES,
  beside,
  builtIn,
  CHOLESKY,
  GEMS_STAMP,
  RADIOSITY,
  RAYTRACE,
  type Source,
} from './sources.js';

const MICRO = ['btree', 'contention', 'deque', 'prioqueue'];
const microAt = (threads: number): Source[] => MICRO.map((name) => builtIn(name, threads));
const [btree, contention, deque, prioqueue] = microAt(16);
const [idCounter, slist] = [builtIn('id-counter', 16), builtIn('slist', 16)];
const { genome, kmeans, vacation } = GEMS_STAMP;
const FIVE = [...microAt(16), idCounter];
const TEN = [...microAt(16), BARNES, CHOLESKY, RADIOSITY, RAYTRACE, kmeans, vacation];
const SIX = [...microAt(16), CHOLESKY, RAYTRACE];
const contentionAt31 = builtIn('contention', 31);
const FORWARDING = [btree, contention, prioqueue, CHOLESKY, genome, kmeans, vacation];
const FORWARDING_AT_8 = ['btree', 'contention', 'prioqueue'].map((name) => builtIn(name, 8));

const WITH_SIGNATURES = ['logtm-se', 'priority', 'phase-aware'];

/** As in GEMS by default: no retry limit, and perfect signatures. */
const asInGems = (policy: string): string =>
  `${policy}${policy.includes(':') ? ',' : ':'}retries=none${WITH_SIGNATURES.includes(policy) ? ',signature=exact' : ''}`;
const cycles = async (run: Run, source: Source, policy: string): Promise<number> =>
  (await run(source, asInGems(policy))).cycles;
const times =
  (source: Source, policy: string, base: string): Value =>
  async (run) =>
    (await cycles(run, source, policy)) / (await cycles(run, source, base));
const gain =
  (source: Source, policy: string, base = 'logtm'): Value =>
  async (run) =>
    cut(await cycles(run, source, base), await cycles(run, source, policy));
const gains = (run: Run, sources: Source[], policy: string, base?: string): Promise<number[]> =>
  each(run.available(sources), (source) => gain(source, policy, base)(run));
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
    const { compoundAborts, aborts } = await run(source, asInGems('logtm'));
    return (100 * compoundAborts) / aborts;
  };

const at31 =
  (policy: string, key: 'aborts' | 'maxRetries') =>
  async (run: Run): Promise<number> => {
    const result = await run(contentionAt31, asInGems(policy));
    return key === 'aborts' ? result.aborts : result.measures.maxRetries;
  };

const FASTER = { above: 0, published: 'faster' };
const SLOWER = { below: 0, published: 'slower' };
const NO_GAIN = { below: 2, published: 'next to none' };
const COMPOUND_SHARES = [39.6, 80.9, 92.9, 99.3, 99.4];

const OURS = "The microbenchmarks follow GEMS's, with instruction counts of our own.";
const INPUTS = "The paper gives no inputs, so we take those of GEMS's own scripts.";
const [AT_1_GHZ, SLOW_MEMORY] = ['gems-1ghz.json', 'gems-slow-memory.json'].map(beside);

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
    machine: SLOW_MEMORY,
    differences: `${OURS} Row 26 has its SPLASH-2 programs. The last figure is for all of Raytrace, and ours for its ID counter.`,
    clauses: [
      rate('Share of aborts, mean of the five', +mean(COMPOUND_SHARES).toFixed(1), async (run) =>
        mean(await each(FIVE, (source) => compoundShare(source)(run))),
      ),
      ...FIVE.map((source, i) => rate(`In ${source.name}`, COMPOUND_SHARES[i], compoundShare(source))),
    ],
  },
  {
    id: 2,
    claim: '`compound` cuts cycles against `logtm`',
    paper: `${MASHITA}, section V`,
    machine: SLOW_MEMORY,
    differences: `${OURS} ${INPUTS}`,
    clauses: [
      effect('Mean cut in cycles', 17.5, meanGain(TEN, 'compound')),
      effect('Largest cut', 72.2, mostGain(TEN, 'compound')),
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
  },
  {
    id: 3,
    claim: '`store-predictor` is far slower than `logtm` on btree, and like `compound` elsewhere',
    paper: `${MASHITA}, section V`,
    machine: SLOW_MEMORY,
    differences: 'As in row 2.',
    clauses: [
      ratio('Cycles in btree, against `logtm`', 11, times(btree, 'store-predictor', 'logtm')),
      bound(
        'Factor between it and `compound` in the others, geometric mean',
        { below: 1.1, unit: '×', published: 'similar' },
        async (run) => {
          const others = run.available(TEN).filter(({ name }) => name !== 'btree');
          const ratios = await each(others, (source) => times(source, 'store-predictor', 'compound')(run));
          // A gain in one program must not hide a loss in another.
          return geomean(ratios.map((value) => Math.max(value, 1 / value)));
        },
      ),
    ],
  },
  {
    id: 4,
    claim: '`conflict-predict` cuts cycles against `logtm`, except in vacation',
    paper: `${HIROTA}, section 3; for deque, ${PHASES}, section 6.3`,
    machine: 'gems',
    differences: `Its eleven programs are from GEMS, SPLASH-2 and STAMP, but its text names only Radiosity and Vacation. We take those of row 2. The figure for deque is against \`logtm-se\`. ${OURS} ${INPUTS}`,
    clauses: [
      effect('Mean cut in cycles', 13.8, meanGain(TEN, 'conflict-predict')),
      effect('Cut in deque', 67.3, gain(deque, 'conflict-predict', 'logtm-se')),
      effect('Cut in vacation', -3.4, gain(vacation, 'conflict-predict')),
      bound(
        "Negative errors in vacation's main transaction",
        { above: 50, published: 'most' },
        async (run) => {
          const { negative, predictions } = await run(vacation, asInGems('conflict-predict'), {
            study: lengthErrors,
            input: null,
          });
          return (100 * negative) / predictions;
        },
      ),
    ],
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
  },
  {
    id: 6,
    claim: '`priority` cuts cycles against `logtm-se`, except in btree',
    paper: 'Yamada et al., "Priority-Based Conflict Resolution for Hardware Transactional Memory", section V',
    machine: 'gems',
    differences: OURS,
    clauses: [
      effect('Mean cut in cycles', 11.2, meanGain(SIX, 'priority', 'logtm-se')),
      effect('Largest cut', 59.9, mostGain(SIX, 'priority', 'logtm-se')),
      bound('Cut in deque', FASTER, gain(deque, 'priority', 'logtm-se')),
      bound('Cut in prioqueue', FASTER, gain(prioqueue, 'priority', 'logtm-se')),
      bound('Cut in btree', SLOWER, gain(btree, 'priority', 'logtm-se')),
    ],
  },
  {
    id: 7,
    claim: '`strict-deadlock` cuts cycles against `logtm`, unless the youngest is the victim',
    paper: 'Horiba et al., "Reducing Aborts on LogTM by Strictly Detecting Deadlocks" (in Japanese), table 2',
    machine: AT_1_GHZ,
    differences: `The figures are those for its four microbenchmarks. ${OURS}`,
    clauses: [
      effect('Mean cut in cycles at 16 threads', 5.2, meanGain(microAt(16), 'strict-deadlock')),
      effect('Largest cut at 31 threads', 31.5, mostGain(microAt(31), 'strict-deadlock')),
      bound(
        'Mean cut at 16 threads with `victim=youngest`',
        NO_GAIN,
        meanGain(microAt(16), 'strict-deadlock:victim=youngest'),
      ),
    ],
  },
  {
    id: 8,
    claim: '`fine-grain` cuts cycles against `logtm`, most of all in slist',
    paper:
      'Horiba et al., "Fine-Grain Conflict Management for Hardware Transactional Memory Systems Employing Eager Version Management", section V',
    machine: 'gems-mesh',
    differences: `The same four programs, with 16 sub-blocks. Slist follows GEMS's, in which we did not find the falsely shared line of the paper. ${INPUTS}`,
    clauses: [
      ratio('Cycles in slist', 0.1, times(slist, 'fine-grain', 'logtm')),
      effect('Mean cut in cycles', 26.3, meanGain([prioqueue, slist, kmeans, vacation], 'fine-grain')),
    ],
  },
  {
    id: 9,
    claim: '`spec-forward` cuts the stalls of `logtm` in contention, and slows btree',
    paper:
      'Yamada et al., "Hardware Transactional Memory That Raises Parallelism by Speculative Execution" (in Japanese), section 6',
    machine: AT_1_GHZ,
    differences: `Only the microbenchmarks run at 8 threads too. Its Contention increments the elements, where ours loads or stores them, as the later papers list it. ${OURS} ${INPUTS}`,
    clauses: [
      bound('Cut in stall cycles in contention', { above: 0, published: 'large' }, async (run) => {
        const [before, after] = await each(['logtm', 'spec-forward'], (policy) =>
          run(contention, asInGems(policy)),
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
  },
  {
    id: 11,
    claim: '`last-touch` cuts cycles against `logtm`',
    paper:
      'Tajimi et al., "Isolation-Safe Speculative Access Control for Hardware Transactional Memory", section IV',
    machine: 'gems',
    differences: `${OURS} ${INPUTS} The paper adds up the threads' cycles, and we count until the last one ends.`,
    clauses: [
      effect(
        'Mean cut in cycles',
        38.8,
        meanGain([btree, contention, deque, RAYTRACE, kmeans], 'last-touch'),
      ),
      effect('Largest cut', 63.6, mostGain([btree, contention, deque, RAYTRACE, kmeans], 'last-touch')),
    ],
  },
  {
    id: 25,
    claim: '`strict-deadlock` aborts less often than `logtm` in contention, and its most retries rise',
    paper: 'Horiba et al., "Reducing Aborts on LogTM by Strictly Detecting Deadlocks" (in Japanese), table 4',
    machine: AT_1_GHZ,
    differences: OURS,
    clauses: [
      effect('Cut in aborts', +cut(549, 361).toFixed(1), async (run) =>
        cut(await at31('logtm', 'aborts')(run), await at31('strict-deadlock', 'aborts')(run)),
      ),
      level('Aborts under `logtm`', 549, '', at31('logtm', 'aborts')),
      level('Aborts under `strict-deadlock`', 361, '', at31('strict-deadlock', 'aborts')),
      ratio(
        'Its most retries over those of `logtm` (21 and 13.8)',
        +(21 / 13.8).toFixed(2),
        async (run) =>
          (await at31('strict-deadlock', 'maxRetries')(run)) / (await at31('logtm', 'maxRetries')(run)),
      ),
    ],
  },
  {
    id: 26,
    claim: 'Compound operations cause most aborts in SPLASH-2',
    paper: `${MASHITA}, table I`,
    machine: SLOW_MEMORY,
    differences:
      'The transactions are the critical sections of Splash-3, with the locks elided. It has more of them than SPLASH-2, whose races it mends.',
    clauses: [
      rate('In barnes', 52.2, compoundShare(BARNES)),
      rate('In cholesky', 92.8, compoundShare(CHOLESKY)),
      rate('In radiosity', 97.6, compoundShare(RADIOSITY)),
      rate('In raytrace', 99.4, compoundShare(RAYTRACE)),
    ],
  },
] satisfies Row[];
