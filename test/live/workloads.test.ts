import { expect, test } from 'vitest';
import { replay } from '../../src/index.js';
import { openLive } from '../../src/library/live.js';
import { loadPolicies } from '../../src/policies/catalog.js';
import { workloadNames } from '../../src/record/load.js';

/** Few transactions on little data, so that most of them conflict. */
const TINY = {
  array: { entries: 16, scans: 2, updates: 6, think: 10 },
  bank: { accounts: 4, operations: 6, audits: 0.2, think: 10 },
  'bplus-tree': { keys: 24, operations: 24, hot: 4 },
  btree: { operations: 24, preload: 8, keys: 100, inserts: 0.8, lookups: 'hashed' },
  'capacity-scan': { entries: 8, queries: 16 },
  contention: { transactions: 6, cold: 16, second: 8 },
  counter: { increments: 5, think: 10 },
  deque: { operations: 24, capacity: 3, pause: 4 },
  'doubly-linked-list': { moves: 24, entries: 4 },
  genome: { gene: 8, length: 4, segments: 9 },
  'id-counter': { rays: 20, think: 10 },
  intruder: { flows: 4 },
  kmeans: { points: 16, dimensions: 2, clusters: 2, rounds: 2 },
  labyrinth: { width: 6, height: 6, depth: 2, paths: 6 },
  'linked-list': { nodes: 8, operations: 6 },
  prioqueue: { operations: 24, keys: 8, entries: 3 },
  'producer-consumer': { items: 4, capacity: 2, think: 200 },
  slist: { operations: 20, keys: 6, dwell: 2, linger: 2 },
  ssca2: { scale: 3, degree: 2 },
  'syscall-tree': { items: 8, queries: 20, logging: 5 },
  vacation: { relations: 8, tasks: 16, queries: 2 },
  'write-skew': { wards: 1, requests: 6, think: 10 },
  yada: { points: 2 },
};

/** Every pair takes a minute, which CI spends. Otherwise a workload meets these, and every sixth of the rest. */
const ALWAYS = ['logtm', 'overlaytm', 'si-tm'];

test.for(workloadNames())('%s verifies on real values under the policies', async (name) => {
  const turn = workloadNames().indexOf(name);
  const policies = (await loadPolicies()).filter(
    (policy, i) => process.env.CI || ALWAYS.includes(policy.name) || (i + turn) % 6 === 0,
  );
  const trace = await openLive(name, { threads: 3, set: TINY[name] });
  const failed = [];
  let aborts = 0;
  try {
    for (const { name: policy } of policies) {
      const result = await replay(trace, { policy });
      aborts += result.aborts;
      if (result.live.verified === false) failed.push(policy);
      expect(result.notes.filter((note) => /outside the heap|does not do the same|raced/.test(note))).toEqual(
        [],
      );
    }
  } finally {
    await trace.guest.close();
  }
  expect(failed).toEqual(name === 'write-skew' ? ['si-tm'] : []);
  // It only reads, and checks each answer as it goes.
  if (name !== 'capacity-scan') expect(aborts).toBeGreaterThan(0);
});
