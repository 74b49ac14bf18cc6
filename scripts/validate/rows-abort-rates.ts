import { figure, rate } from './clauses.js';
import { abortRate, average } from './comparisons.js';
import type { Clause, Row } from './row.js';
import { builtIn, stamp } from './traces.js';

function cells(policy: string, published: Record<string, number>): Clause[] {
  return Object.entries(published).map(([name, figure]) =>
    rate(`${name} under \`${policy}\``, figure, average([stamp(name)], policy, abortRate)),
  );
}

export default [
  {
    id: 'eazyhtm',
    rates: true,
    claim: 'EazyHTM',
    paper: 'Tomić et al., "EazyHTM: Eager-Lazy Hardware Transactional Memory", table 2',
    machine: 'eazyhtm',
    differences: 'Neither the paper nor this row honours early release.',
    clauses: cells('eazyhtm', {
      genome: 7.7,
      intruder: 70.3,
      'kmeans-high': 26.4,
      'kmeans-low': 5.3,
      labyrinth: 82.6,
      ssca2: 0.6,
      'vacation-high': 0.9,
      'vacation-low': 0.7,
      yada: 23.7,
    }),
    evidence: [
      figure(
        'Aborts in kmeans-low that are on its one hottest line',
        '%',
        average(
          [stamp('kmeans-low')],
          'eazyhtm',
          (result) => (100 * result.abortsByAddress[0].aborts) / result.aborts,
        ),
      ),
      ...[512, 2048].map((points) =>
        figure(
          `Abort rate of the built-in kmeans, 40 clusters and ${points} points`,
          '%',
          average([builtIn('kmeans', 16, { clusters: 40, points })], 'eazyhtm', abortRate),
        ),
      ),
    ],
    cause:
      'The kmeans-low trace has 512 points, a quarter of the recommended input, and the rate falls as the input grows. Most of its aborts are on one line, for which threads that leave a barrier together compete.',
  },
  {
    id: 'timestamp',
    rates: true,
    claim: "PUNO's baseline",
    paper:
      'Zhao et al., "Mitigating the Mismatch between the Coherence Protocol and Conflict Detection in Hardware Transactional Memory", table I',
    machine: 'puno',
    differences:
      'The paper does not say which input kmeans has. Its yada refines to 20 degrees and ours to 15.',
    clauses: cells('timestamp', {
      bayes: 97.1,
      genome: 1.3,
      intruder: 77.6,
      'kmeans-high': 7.4,
      labyrinth: 98.6,
      ssca2: 0.3,
      'vacation-high': 38,
      yada: 47.9,
    }),
    evidence: [
      figure(
        'Abort rate of genome with `granularity=word`',
        '%',
        average([stamp('genome')], 'timestamp:granularity=word', abortRate),
      ),
      figure(
        'Aborts in yada by a request that then fails',
        '%',
        average(
          [stamp('yada')],
          'timestamp',
          ({ measures, aborts }) => (100 * (measures.falseAborts ?? 0)) / aborts,
        ),
      ),
    ],
    cause:
      "Most of genome's aborts are false sharing, which depends on the allocator and on the width of a pointer. The two papers put vacation at 0.9% and at 38%, under different policies. Our input matches what table I gives, and we have not found the cause. Yada has another input, and nearly half of its aborts come from refused writers that try again, which the model lets them do without ever blocking the directory.",
  },
] satisfies Row[];
