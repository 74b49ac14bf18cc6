// What must hold of every replay.
import { expect } from 'vitest';
import { type Experiment, type Run, runOnce, type RunOptions } from '../../src/analysis/replay/run.js';
import type { Observer } from '../../src/engine/observer.js';
import { Program } from '../../src/engine/program/program.js';
import { shapeOf } from '../../src/engine/program/shape.js';
import { simulate } from '../../src/engine/simulate.js';
import type { Simulation } from '../../src/engine/simulation.js';
import { StuckError } from '../../src/engine/watchdog.js';
import { lineageOf, type Policy } from '../../src/policies/define.js';
import { configure, type ResolvedPolicy } from '../../src/policies/resolve.js';
import { schedule } from '../helpers/schedule.js';
import { coherenceFault } from './coherence.js';

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

/** Only a commit can abort a rival, so these make progress whatever their options. */
const COMMITTER_WINS = ['ideal-lazy', 'scalable-tcc', 'bulk', 'tcc', 'si-tm'];

/** Nothing ends a run of aborts: no limit leads to the lock, and no growing pause parts the rivals. */
function mayLivelock({ name, options }: ResolvedPolicy) {
  if (COMMITTER_WINS.includes(name)) return false;
  const grows = options.backoff === 'exponential' && Number(options['backoff-doublings']) > 4;
  return !grows && (options.retries === 'none' || options.fallback === 'none');
}

/** An attempt under the lock reads the newest bytes, not a snapshot, so then only a cycle is excused. */
function keepsSnapshots({ check, fallbacks }: Run) {
  return (
    check.snapshotIsolation || (fallbacks > 0 && (check.serializable || check.violation.kind === 'cycle'))
  );
}

/** A replay whose observer can see the whole simulation. */
function spied(
  experiment: Experiment,
  seed: number,
  options: RunOptions,
  spy: (sim: Simulation) => Observer,
) {
  const { policy } = experiment;
  const observer: Observer = { onSpan() {}, onStall() {} };
  const capacity = (sim: Simulation) => {
    Object.assign(observer, spy(sim));
    return policy.slots.capacity(sim);
  };
  const slots = { ...policy.slots, capacity };
  return runOnce({ ...experiment, policy: { ...policy, slots } }, seed, {
    ...options,
    observers: [observer],
  });
}

/** A checked replay, with coherence examined and stalls added up on the way. */
function watched(experiment: Experiment, seed: number) {
  let [calls, stalled] = [0, 0];
  const run = spied(experiment, seed, { check: true }, (sim) => ({
    onSpan() {
      // A long run is sampled.
      if (++calls > 200 && calls % 97 !== 0) return;
      const fault = coherenceFault(sim);
      if (fault) throw new Error(`At cycle ${sim.now}, ${fault}.`);
    },
    onStall: ({ from, to }) => void (stalled += to - from),
  }));
  expect(stalled, 'observed stalls').toBe(run.breakdown.stall);
  return run;
}

/** With the victim's L1 at each abort, since a wrong LRU order seldom shows in the totals. */
function withCaches(experiment: Experiment, seed: number, shortcuts: boolean) {
  const caches: string[] = [];
  const run = spied(experiment, seed, { shortcuts }, ({ memory }) => ({
    onAbort: ({ victim }) => void caches.push(memory.caches[victim.actor.thread].l1.tags.join()),
  }));
  return { run, caches };
}

function transactionsIn(text: string) {
  let depth = 0;
  const brackets = text.match(/\[|elide|\]/g) ?? [];
  return brackets.filter((word) => (depth += word === ']' ? -1 : 1) === 0).length;
}

function expectSums(run: Run, threads: string[], { trace }: Experiment) {
  const { breakdown, abortsByAddress, perThread } = run;
  expect(run.commits).toBe(trace.counts.transactions);
  expect(perThread.map(({ commits }) => commits)).toEqual(
    perThread.map((_, thread) => transactionsIn(threads[thread])),
  );
  expect(Object.values(breakdown).filter((cycles) => !(Number.isInteger(cycles) && cycles >= 0))).toEqual([]);
  expect(sum(Object.values(breakdown)), 'breakdown').toBe(run.cycles * trace.counts.threads);
  expect(sum(Object.values(run.abortsByCause)), 'by cause').toBe(run.aborts);
  expect(sum(perThread.map((row) => row.aborts)), 'by thread').toBe(run.aborts);
  expect(sum(abortsByAddress.map((row) => row.aborts)), 'by address').toBe(run.aborts);
  expect(sum(abortsByAddress.map((row) => row.wastedCycles)), 'wasted cycles').toBe(breakdown.bad);
  expect(Object.entries(run.counters).filter(([, value]) => !Number.isFinite(value))).toEqual([]);
}

function expectSameEveryWay({ check: _check, ...checked }: Run, experiment: Experiment, seed: number) {
  const run = { ...checked, notes: checked.notes.filter((note) => !note.includes('NOT serializable')) };
  const plain = withCaches(experiment, seed, true);
  expect(plain.run, 'without the check').toEqual(run);
  expect(JSON.stringify(plain.run), 'the same seed').toBe(JSON.stringify(run));
  expect(withCaches(experiment, seed, false), 'without shortcuts').toEqual(plain);
  const { trace, machine, policy } = experiment;
  const program = new Program(trace, shapeOf(machine), undefined, { keptEvents: 0, segmentEvents: 3 });
  const streamed = simulate({ program, machine, slots: policy.slots, seed });
  expect(run.notes).toEqual(expect.arrayContaining(streamed.notes));
  expect({ ...streamed, notes: run.notes, abortsByAddress: run.abortsByAddress }, 'streamed').toEqual(run);
}

/** Returns whether the replay ended. */
export function holds(definition: Policy, { threads, machine, settings, seed }) {
  const policy = configure(definition, settings);
  const experiment = { trace: schedule(...threads), policy, machine };
  let run: Run;
  try {
    run = watched(experiment, seed);
  } catch (error) {
    if (error instanceof StuckError && error.kind === 'livelock' && mayLivelock(policy)) return false;
    throw error;
  }
  const isSnapshot = lineageOf(definition).some(({ name }) => name === 'si-tm');
  expectSums(run, threads, experiment);
  expect(isSnapshot ? keepsSnapshots(run) : run.check.serializable, JSON.stringify(run.check)).toBe(true);
  expect(run.check.ordered, JSON.stringify(run.check)).toBe(run.waiting && true);
  expectSameEveryWay(run, experiment, seed);
  return true;
}
