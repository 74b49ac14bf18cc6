// Why the other rows miss.
import { each, figure, mean } from './clauses.js';
import type { Miss } from './row.js';
import { stamp } from './sources.js';
import { inVainAmongConflicting } from './studies.js';
import { experiment, type Variation, withHops, withOptions, withSet, withThreads } from './variations.js';

const fastest = <Level extends { latency: number } | null>(level: Level): Level =>
  level && { ...level, latency: 1 };

/** As near as an in-order core comes to one that hides its misses. */
const NO_LATENCY: Variation = {
  machine: (machine) => ({
    ...machine,
    l1: fastest(machine.l1),
    l2: fastest(machine.l2),
    l3: fastest(machine.l3),
    memory: fastest(machine.memory),
    coherence: fastest(machine.coherence),
    interconnect: fastest(machine.interconnect),
  }),
};

export default {
  eazyhtm: {
    cause:
      "Kmeans spends a tenth of its time in transactions here and 3.8% in the paper, so they meet more often; faster messages or commits lower the rate. Nearly all of vacation's aborts are false sharing between small blocks, and so depend on the allocator. Labyrinth's retries find other paths, which a replay cannot: under three other policies it [counts a third to a half too few aborts](live.md).",
    evidence: ([, , , kmeans, , , vacation]) => [
      experiment('Kmeans-low with 2 cycles a hop', kmeans, withHops(2)),
      experiment('Kmeans-low under `ideal-lazy`', kmeans, { policy: () => 'ideal-lazy' }),
      experiment('Vacation-high with lines of 32 bytes', vacation, {
        machine: (machine) => ({ ...machine, lineSize: 32 }),
      }),
    ],
  },
  timestamp: {
    cause:
      "Most of genome's aborts are false sharing between small blocks, and many repeat at once for want of a backoff. That explains only a part, and the paper's table leaves its input in doubt.",
    evidence: ([, genome]) => [
      experiment('Genome with conflicts by word', genome, withOptions('granularity=word')),
      experiment('With a linear backoff too', genome, withOptions('granularity=word,backoff=linear')),
    ],
  },
  14: {
    cause:
      'We count every write request, and most are to data that nobody else has; the paper does not say which it counts. Most of the loss in cycles comes from waiting as long as a NACK says. Neither explains all.',
    evidence: ([, , , cycles]) => [
      figure('The share among requests that meet another transaction', '%', async (run) =>
        mean(
          await each(['bayes', 'intruder', 'labyrinth', 'yada'], (name) =>
            run(stamp(name), 'timestamp', { study: inVainAmongConflicting, input: null }),
          ),
        ),
      ),
      experiment('Cycles saved with `notification=off`', cycles, withOptions('notification=off', 'puno')),
    ],
  },
  15: {
    cause:
      "Most of the loss is in intruder, where each first access to the hot queue waits for every other core's answer. The paper too finds intruder bound by those messages. That explains the sign in part, and not the paper's gain.",
    evidence: ([faster]) => [
      experiment('Without intruder', faster, { without: ['intruder'] }),
      experiment('With 2 cycles a hop', faster, withHops(2)),
    ],
  },
  16: {
    cause:
      "The loss is in intruder, where pleas and refetches pass the queue's line to and fro. The paper has a small gain there, with each policy's best number of retries.",
    evidence: ([faster]) => [experiment('Without intruder', faster, { without: ['intruder'] })],
  },
  17: {
    cause:
      "The gain is the work that an abort would throw away. On STAMP it goes with how often transactions overflow, and the paper's also hold their stacks, which we leave out. On the tree it goes with the search's share of the time, and the paper gives neither the tree nor the call's cost.",
    evidence: ([onStamp, onTree]) => [
      experiment('On STAMP with half the L1', onStamp, {
        machine: (machine) => ({ ...machine, l1: { ...machine.l1, size: machine.l1.size / 2 } }),
      }),
      experiment(
        'On a tree of 256 items, with a free call',
        onTree,
        withSet('syscall-tree', { logging: 0, items: 256 }),
      ),
    ],
  },
  18: {
    cause:
      "At 16 threads the baseline aborts most of kmeans's attempts; the paper has 8. Yada spends most of its time waiting for the fallback lock, which hides the gain.",
    evidence: ([, , yada, others]) => [
      experiment('Kmeans, ssca2 and vacation with 8 threads', others, withThreads(8)),
      experiment('Yada with 100 retries', yada, withOptions('retries=100')),
    ],
  },
  19: {
    cause:
      "The gap depends on whether `overlaytm` may reuse the copies of earlier transactions. The paper's figure lies between our two settings.",
    evidence: ([, added]) => [
      experiment('Cycles that it adds with `reuse=off`', added, withOptions('reuse=off', 'overlaytm')),
    ],
  },
  20: {
    cause:
      "Without a backoff the baseline's transactions abort each other until they take the lock; the paper does not say whether it has one. The paper's figure also lies between our two settings of `reuse`.",
    evidence: ([faster, aborts]) => [
      experiment('Faster, with a linear backoff on both sides', faster, withOptions('backoff=linear')),
      experiment('Aborts saved, likewise', aborts, withOptions('backoff=linear')),
      experiment('Faster, with `reuse=off`', faster, withOptions('reuse=off', 'overlaytm')),
    ],
  },
  22: {
    cause:
      "The paper's transactions in ssca2 take about 20 cycles, on cores that hide their misses. Ours wait for every miss, so commits come too seldom to queue.",
    evidence: ([ssca2]) => [experiment('In ssca2 with every latency at 1 cycle', ssca2, NO_LATENCY)],
  },
  27: {
    cause:
      'Two filters are tested by a bitwise AND, which finds a false overlap once the product of the two sets nears the number of bits. That is so in bayes, vacation and yada. The other half of the programs may be the paper\'s "most cases".',
    evidence: ([added]) => [
      experiment('Without those programs', added, {
        without: ['bayes', 'vacation-high', 'vacation-low', 'yada'],
      }),
      experiment('With filters of 128 KB', added, withOptions('bloom-bits=1048576')),
    ],
  },
} satisfies Record<string, Miss>;
