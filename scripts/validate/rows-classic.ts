// The first proposal against locks, and the false positives of a signature.
import { measureFalsePositives, regularRate } from '../../dist/mechanisms/signatures/false-positives.js';
import { bound, each, gain } from './clauses.js';
import type { Row, Run } from './row.js';
import { beside, builtIn } from './sources.js';

const MACHINES: Record<string, string> = {
  network: 'gems',
  bus: beside('gems-bus.json'),
};
const BENCHMARKS = [
  builtIn('counter', 32, { increments: 256, think: 10, hint: 'on' }),
  builtIn('producer-consumer', 32, { items: 4096 }),
  builtIn('doubly-linked-list', 32, { moves: 4096, padded: 'on' }),
];
const CASES = BENCHMARKS.flatMap((source) => Object.keys(MACHINES).map((kind) => ({ source, kind })));
const FASTER = { above: 0, published: 'faster' };

async function overBetterLock(run: Run, { source, kind }: (typeof CASES)[number]): Promise<number> {
  const cyclesOf = async (policy: string): Promise<number> =>
    (await run(source, policy, { machine: MACHINES[kind] })).cycles;
  const [own, ...locks] = await each(['herlihy-moss', 'lock:kind=tts', 'lock:kind=queue'], cyclesOf);
  return gain(Math.min(...locks), own);
}

function worstDeparture({ seed }: Run): number {
  const departures = [1, 2, 4, 8].flatMap((hashes) =>
    [200, 600].map((insertions) => {
      const trial = { kind: 'regular', bits: 1024, hashes, insertions, seed } as const;
      return Math.abs(measureFalsePositives(trial) / regularRate(trial, insertions) - 1);
    }),
  );
  return 100 * Math.max(...departures);
}

export default [
  {
    id: 23,
    claim: '`herlihy-moss` beats both locks on all three of its benchmarks',
    paper:
      'Herlihy and Moss, "Transactional Memory: Architectural Support for Lock-Free Data Structures", section 7',
    machine: 'gems',
    differences:
      "No preset is of that time: the paper has a bus and an Alewife network, with one direct-mapped cache of 8-byte lines. Padding stands in for those lines at the list's head and tail. It runs 1 to 32 threads, and its figures are only plotted. Each benchmark runs 8,192 operations, not 65,536, to save time.",
    clauses: [
      bound('Faster than the better lock, in the worst of these cases, by', FASTER, async (run) =>
        Math.min(...(await each(CASES, (one) => overBetterLock(run, one)))),
      ),
      ...CASES.map((one) =>
        bound(`${one.source.name}, ${one.kind}`, FASTER, (run) => overBetterLock(run, one)),
      ),
    ],
  },
  {
    id: 24,
    claim: "A regular signature's false positives follow the Bloom filter's equation",
    paper:
      'Quislant et al., "Conflict Detection in Hardware Transactional Memory", section 3.2.1, equation 1',
    differences:
      'No replay: 50 filters of 1,024 bits, with 1, 2, 4 or 8 hashes and 200 or 600 random lines, are each probed 2,000 times.',
    clauses: [
      bound(
        'The largest relative departure from the equation',
        { below: 10, published: 'none' },
        worstDeparture,
      ),
    ],
  },
] satisfies Row[];
