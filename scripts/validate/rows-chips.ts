// Measurements of real chips.
import { bound, level } from './clauses.js';
import { abortRate, average } from './comparisons.js';
import type { Row, Value } from './row.js';
import { beside, builtIn, type Source } from './sources.js';

const PROBE = beside('probe.ts');
const HASWELL = beside('haswell-8mb.json');
const BARE = 'tsx:retries=none,backoff=none';
const LINES_PER_MB = 2 ** 20 / 64;
const [READER, WRITER] = [0, 1];

const probe = (threads: number, set: Source['set']): Source => ({
  ...builtIn('probe', threads, set),
  file: PROBE,
});
const abortRateOf =
  (thread: number): Value =>
  async (run) => {
    const { aborts, commits } = (await run(probe(2, { readers: 1 }), BARE)).perThread[thread];
    return (100 * aborts) / (aborts + commits);
  };
const fallbacksReading =
  (megabytes: number): Value =>
  async (run) => {
    const source = probe(1, { readers: 1, lines: megabytes * LINES_PER_MB, transactions: 1 });
    return (await run(source, 'tsx', { machine: HASWELL })).fallbacks;
  };

export default [
  {
    id: 29,
    claim:
      'Under TSX one-store transactions hardly abort each other, a reader loses to a writer, and megabytes can be read',
    paper:
      'Measurements of Broadwell in the llvm-tm/clang-tm benchmarks (not peer reviewed), and of Haswell in arXiv:1504.04640',
    machine: 'broadwell',
    differences:
      "`tsx` was modelled on these measurements, so the row is no independent test. The 20 instructions between transactions are ours. Each thread commits 2,000 times, so a reader that falls behind runs on alone. The reader's published share is the middle of 52% to 67%.",
    clauses: [
      bound(
        'Attempts aborted, with two writers',
        { below: 1, published: '0 to 0.2%, and 11% in one pass' },
        average([probe(2, {})], BARE, abortRate),
      ),
      level("The reader's attempts aborted, against a writer", 59.5, '%', abortRateOf(READER)),
      bound("The writer's", { below: 2 }, abortRateOf(WRITER)),
      bound(
        'Fallbacks of a transaction that reads 7.5 MB, with an L3 of 8 MB',
        { below: 1, unit: '', published: 'can commit' },
        fallbacksReading(7.5),
      ),
      bound(
        'Of one that reads 8.5 MB',
        { above: 0, unit: '', published: 'never commits' },
        fallbacksReading(8.5),
      ),
    ],
  },
] satisfies Row[];
