import { rate } from './clauses.mjs';
import { stamp } from './traces.mjs';

function cells(policy, published) {
  return Object.entries(published).map(([name, figure]) =>
    rate(`${name} under \`${policy}\``, figure, async (run) => {
      const { aborts, commits } = await run(stamp(name), policy);
      return (100 * aborts) / (aborts + commits);
    }),
  );
}

export default [
  {
    id: 'eazyhtm',
    rates: true,
    claim: 'EazyHTM',
    paper: 'Tomić et al., "EazyHTM: Eager-Lazy Hardware Transactional Memory", table 2',
    machine: 'eazyhtm',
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
];
