import { rate } from './clauses.js';
import { abortRate, average } from './comparisons.js';
import type { Clause, Row } from './row.js';
import { stamp } from './sources.js';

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
  },
  {
    id: 'timestamp',
    rates: true,
    claim: "PUNO's baseline",
    paper:
      'Zhao et al., "Mitigating the Mismatch between the Coherence Protocol and Conflict Detection in Hardware Transactional Memory", table I',
    machine: 'puno',
    differences:
      "The paper's table gives genome the input of bayes, and kmeans that of genome. We take the recommended input of genome, and the high-contention one of kmeans.",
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
  },
] satisfies Row[];
