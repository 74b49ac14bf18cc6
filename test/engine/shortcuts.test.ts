// Mechanisms written by someone who has never heard of the shortcuts.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Slots } from '../../src/engine/slots.js';
import { COPY } from '../../src/machine/memory.js';
import { Eager } from '../../src/mechanisms/protocol/eager.js';
import { buffered } from '../../src/mechanisms/protocol/versioning.js';
import { definePolicy } from '../../src/policies/define.js';
import { requesterWins } from '../../src/policies/foundations/requester-wins.js';
import { configure } from '../../src/policies/resolve.js';
import { play } from '../helpers/schedule.js';
import { machines, threadTexts } from '../properties/arbitraries.js';

class SlowFirstReads extends Eager {
  override access(access) {
    const cycles = super.access(access);
    return cycles >= 0 && access.first ? cycles + 7 : cycles;
  }
}

const NAIVE: Record<string, Partial<Slots>> = {
  "reads every other core's progress and sets": {
    scheduling: [
      (sim) => {
        let digest = 0;
        const look = ({ id }) => {
          for (const core of sim.cores) {
            const holds = Array.from({ length: 12 }, (_, i) =>
              sim.sets.holds(core, sim.program.lines.count - 1 - i),
            );
            const facts = [
              [holds.indexOf(true)],
              [core.linesRead, core.linesWritten],
              [core.accesses, core.position],
            ];
            for (const fact of facts[(id + sim.now) % 3]) digest = (digest * 31 + fact) % 1_000_003;
          }
        };
        return { onBegin: look, onCommit: look, counters: () => ({ digest }) };
      },
    ],
  },
  "uses another core's cache": {
    scheduling: [
      (sim) => ({
        onCommit(core) {
          const idle = sim.cores.filter((other) => !other.active);
          const line = core.touched > 0 ? core.touchedLine(0) : 0;
          for (const other of idle) sim.memory.access(other.id, line, COPY);
        },
      }),
    ],
  },
  'counts tries, and decides by the time': {
    resolution: (sim) => {
      let tries = 0;
      return {
        resolve(conflict) {
          const yields = ++tries % 5 === 0 || sim.now % 7 === 0;
          for (const holder of conflict.holders) conflict[yields ? 'abortHolder' : 'refuse'](holder);
        },
        counters: () => ({ tries }),
      };
    },
  },
  'extends a protocol that makes promises': { protocol: (sim) => new SlowFirstReads(sim, buffered(sim)) },
};

test.for(Object.entries(NAIVE))(
  'a mechanism that %s gets the same with shortcuts as without',
  ([, slots]) => {
    const policy = configure(
      definePolicy({ name: 'naive', summary: '', extends: requesterWins, slots: () => slots }),
    );
    const property = fc.property(threadTexts, machines, (threads, machine) => {
      const [fast, plain] = [true, false].map((shortcuts) =>
        play(policy, threads, { machine, check: false, shortcuts }),
      );
      expect(fast).toEqual(plain);
    });
    fc.assert(property, { numRuns: 40, seed: 1 });
  },
);
