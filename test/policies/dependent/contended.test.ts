import fc from 'fast-check';
import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

const numRuns = Number(process.env.PROPERTY_RUNS ?? 30);

// Repeated transactions with several phases and long tails, so that chains of dependencies are common.
const access = fc
  .tuple(fc.constantFrom('r', 'w'), fc.constantFrom(...'abcdef'))
  .map(([op, line]) => `${op}(${line})`);
const step = fc.oneof(access, access, fc.constantFrom('5', '200', '900'));
const steps = fc.array(step, { maxLength: 4 }).map((words) => words.join(' '));
const body = fc
  .tuple(steps, steps, steps, fc.constantFrom('', '600', '600', '600', 'syscall'))
  .map(([one, two, three, tail]) => `[tx [one ${one} ] [two ${two} ] [three ${three} ${tail} ] ]`);
const item = fc.oneof({ weight: 4, arbitrary: fc.constantFrom(0, 0, 1, 2) }, { weight: 1, arbitrary: step });
const programs = fc
  .tuple(
    fc.array(body, { minLength: 3, maxLength: 3 }),
    fc.array(fc.array(item, { minLength: 5, maxLength: 8 }), { minLength: 3, maxLength: 6 }),
  )
  .map(([bodies, threads]) => threads.map((items) => items.map((word) => bodies[word] ?? word).join(' ')));

test.for(['spec-forward', 'phase-aware', 'last-touch'])(
  '%s stays serializable under contention, with or without shortcuts',
  { timeout: 20_000 + 100 * numRuns },
  (policy) => {
    let forwards = 0;
    const holds = (threads: string[]) => {
      const { check, ...run } = play(policy, threads);
      expect(check.serializable).toBe(true);
      expect(play(policy, threads, { check: false })).toEqual(run);
      expect(play(policy, threads, { check: false, shortcuts: false })).toEqual(run);
      forwards += run.counters.forwards;
    };
    fc.assert(fc.property(programs, holds), { numRuns, seed: 1 });
    expect(forwards).toBeGreaterThan(numRuns);
  },
);
