import type { Simulation } from '../../engine/simulation.js';
import type { CacheConfig, MachineConfig } from '../../machine/config.js';
import { BROADWELL } from '../../machine/presets.js';
import { LastLevelBound, lastLevelOf } from '../../mechanisms/capacity/last-level.js';
import { SlowEnds } from '../../mechanisms/resolution/slow-ends.js';
import { integer } from '../../support/options.js';
import { definePolicy } from '../define.js';
import { requesterWins } from '../foundations/requester-wins.js';

function shapeOf({ size, ways }: CacheConfig): string {
  return `${size < 2 ** 20 ? `${size / 2 ** 10} KB` : `${size / 2 ** 20} MB`} in ${ways} ways`;
}

function boundsOf(machine: MachineConfig): string {
  const last = lastLevelOf(machine);
  const reads = `${last.shared ? 'a shared' : 'a private'} ${shapeOf(last)}`;
  return `writes by ${shapeOf(machine.l1)} and reads by ${reads}, with ${machine.lineSize}-byte lines`;
}

function noteOtherChip(sim: Simulation): void {
  const [here, chip] = [sim.memory.config, BROADWELL].map(boundsOf);
  if (here === chip) return;
  sim.notes.add(
    `This machine is unlike the Xeon that tsx was modelled on: it bounds ${here}. --machine broadwell bounds ${chip}.`,
  );
}

export const tsx = definePolicy({
  name: 'tsx',
  summary: 'After Intel RTM: writes bound by L1, reads by the last-level cache, and slow begins and commits.',
  description:
    'A written line must stay in L1, while reads may fill the last-level cache. The requester wins. A commit ' +
    'takes time, during which a write to a line that it has only read still aborts it, and requests for its ' +
    'written lines wait. Modelled from published measurements; meant for the machine broadwell.',
  paper: 'Measurements of Haswell in arXiv:1504.04640, and of Broadwell in the llvm-tm/clang-tm benchmarks',
  extends: requesterWins,
  options: {
    'begin-cycles': integer(60, 'Cycles for xbegin', { max: 1e6 }),
    'commit-cycles': integer(178, 'Cycles for xend', { max: 1e6 }),
  },
  fixes: ['granularity', 'overflow-set'],
  slots: (values) => ({
    resolution: (sim) => new SlowEnds(sim, values['begin-cycles'], values['commit-cycles']),
    capacity: (sim) => {
      noteOtherChip(sim);
      return new LastLevelBound(sim);
    },
  }),
});
