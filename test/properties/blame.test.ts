// The policy itself is the oracle: what blame names is replayed again, alone or padded.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type Blame, blame } from '../../src/analysis/blame/blame.js';
import type { Observer } from '../../src/engine/observer.js';
import { StuckError } from '../../src/engine/watchdog.js';
import { configure } from '../../src/policies/resolve.js';
import { openOptionsOf } from '../../src/policies/define.js';
import { play, POLICIES, schedule } from '../helpers/schedule.js';

const numRuns = Number(process.env.PROPERTY_RUNS ?? 16);
const seed = Number(process.env.PROPERTY_SEED ?? 1);

/** Two lines of variables, of which two share a word. */
const VARIABLES = ['a', 'a+8', 'a+16/4', 'a+20/4', 'b', 'b+32'];
const paddedOf = (name: string) =>
  `0x${(0x20000 + 256 * VARIABLES.indexOf(name)).toString(16)}${name.endsWith('/4') ? '/4' : ''}`;

/** Steps are so far apart, and each thread's so shifted, that no cache miss can change their order. */
const STEP = 100_000;
const access = fc.tuple(fc.constantFrom('r', 'w'), fc.constantFrom(...VARIABLES));
const programs = fc.array(fc.array(access, { minLength: 1, maxLength: 4 }), { minLength: 2, maxLength: 3 });
const textsOf = (program, place = (name: string) => name) =>
  program.map(
    (accesses, thread) =>
      `${thread * 30_000} [ w(0x${thread + 5}0000) ${accesses.map(([op, name]) => `${op}(${place(name)}) ${STEP}`).join(' ')} ]`,
  );

interface Seen extends Blame {
  readonly cause: string;
  /** The victim's thread and attempt, how far it had got, the cause, and the killer's thread and attempt. */
  readonly fate: string;
  readonly time: number;
  readonly words: [victim: string, killer: string];
}

function conflictsOf(policy, threads: string[]): Seen[] {
  const trace = schedule(...threads);
  const seen: Seen[] = [];
  const see = (conflict, cause: string, time: number) => {
    const label = blame(conflict);
    const { thread, attempt, end } = conflict.victim.actor;
    const words = [label.victimSite, label.killerSite].map((site) => trace.sites[site]);
    seen.push({
      ...label,
      cause,
      time,
      words,
      fate: `${thread} ${attempt} ${end} ${cause} ${label.killerThread} ${label.killerAttempt}`,
    });
  };
  const observer: Observer = {
    onAbort: (abort) => see(abort, abort.cause, abort.time),
    onStall: (stall) => see(stall, 'stall', stall.from),
  };
  try {
    play(policy, trace, { check: false, observers: [observer] });
  } catch (error) {
    if (!(error instanceof StuckError)) throw error;
  }
  return seen
    .filter(({ sharing }) => sharing === 'true' || sharing === 'false')
    .sort((a, b) => a.time - b.time);
}

/** Whether two transactions with nothing else in common meet: the victim's spans the killer's, or begins within it. */
function canConflict(policy, [victim, killer]: string[]): boolean {
  const pairs = [
    [`[ w(0x60000*17) ${victim} ${STEP} ]`, `30000 [ w(z) ${killer} ]`],
    [`[ w(z) ${killer} ${STEP} ]`, `30000 [ w(y) ${victim} ${STEP} ]`],
  ];
  return pairs.some((threads) => {
    const { aborts, nacks, counters } = play(policy, threads, { check: false });
    return aborts + nacks + (counters.forwards ?? 0) > 0;
  });
}

const VARIANTS = POLICIES.filter(({ name }) => name !== 'lock').flatMap((definition) => {
  const granularities = 'granularity' in openOptionsOf(definition) ? ['line', 'word'] : [undefined];
  return granularities.map((granularity) => configure(definition, granularity ? { granularity } : {}));
});

test.for(VARIANTS.map((policy) => [policy.spec, policy] as const))(
  '%s blames accesses that can conflict, and padding removes what it calls false sharing',
  ([, policy]) => {
    const known = new Map<string, boolean>();
    // These make a read conflict with a read, once they have learnt to or the holder has written the line.
    const predicts = policy.slots.prediction.length > 0;
    let padded = 0;
    const property = fc.property(programs, (program) => {
      const conflicts = conflictsOf(policy, textsOf(program));
      for (const { words, sharing, cause } of conflicts) {
        // In a lost race, it is the victim that tried to commit.
        if (cause === 'lost-race') words.reverse();
        const [victim, killer] = words.map((word) => word.slice(1));
        expect(sharing, `${cause}: ${words}`).toBe(victim === killer ? 'true' : 'false');
        if (predicts && words.every((word) => word.startsWith('r'))) continue;
        if (!known.has(`${words}`))
          known.set(`${words}`, canConflict(policy, predicts ? [words[0], `r${victim} ${words[1]}`] : words));
        expect(known.get(`${words}`), `${cause}: ${words}`).toBe(true);
      }
      // Up to the first false conflict, the padded program runs as this one does.
      const first = conflicts.find(({ sharing }) => sharing === 'false');
      if (first === undefined) return;
      padded++;
      const again = conflictsOf(policy, textsOf(program, paddedOf));
      expect(
        again.filter(({ fate, time }) => fate === first.fate && Math.abs(time - first.time) < STEP / 10),
      ).toEqual([]);
    });
    fc.assert(property, { numRuns, seed });
    expect(known.size).toBeGreaterThan(3);
    expect(padded).toBeGreaterThan(0);
  },
);
