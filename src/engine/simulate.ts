import type { CacheCounts } from '../machine/shared-levels.js';
import type { Progress } from '../support/progress.js';
import { type Breakdown, Bucket, BUCKETS } from './buckets.js';
import { Engine, type Setup } from './engine.js';
import { Executor } from './executor.js';
import { LiveExecutor } from './live/executor.js';
import { LiveProgram } from './live/program.js';
import { fastExecutor } from './shortcuts/fast-executor.js';
import type { Counters } from './slots.js';

/** What the engine itself counts in one replay. */
export interface Totals {
  /** Until the last thread ends. */
  readonly cycles: number;
  readonly commits: number;
  /** Commits of attempts that ran without speculation. */
  readonly fallbacks: number;
  readonly aborts: number;
  readonly abortsByCause: Record<string, number>;
  /** Sums to threads × cycles. */
  readonly breakdown: Breakdown;
  /** Only for a trace with waits or locks: the parts of `barrier` and of `wait` that went to them. */
  readonly waiting?: { readonly signals: number; readonly locks: number };
  readonly perThread: { readonly commits: number; readonly aborts: number }[];
  readonly cache: { readonly l1: CacheCounts; readonly l2: CacheCounts; readonly l3?: CacheCounts };
  readonly messages: number;
  readonly nacks: number;
  /** Committed attempts of which some line had left L1. */
  readonly overflowed: number;
  /** The policy's own figures. */
  readonly counters: Counters;
  readonly notes: string[];
}

const QUEUED_BEHIND_NACKS =
  'Transactions spend much of the run queued behind the requests that they refuse, since each try blocks its line, ' +
  'as in GEMS. That rule can reverse a comparison: logtm and the policies that extend it lift it with nacks-block=off.';

function totalsOf({ cores, clock, attempts, memory, stalls, mechanisms, notes, program }: Engine): Totals {
  const waiting = { signals: clock.spent[Bucket.signal], locks: clock.spent[Bucket.lock] };
  const breakdown = Object.fromEntries(
    BUCKETS.map((name, bucket) => [name, clock.spent[bucket]]),
  ) as Breakdown;
  breakdown.barrier += waiting.signals;
  breakdown.wait += waiting.locks;
  const { l1, l2, l3 } = memory.counts;
  return {
    cycles: clock.now,
    commits: cores.reduce((sum, core) => sum + core.commits, 0),
    fallbacks: attempts.fallbacks,
    aborts: cores.reduce((sum, core) => sum + core.aborts, 0),
    abortsByCause: attempts.abortsByCause,
    breakdown,
    ...((!program.order.isEmpty || waiting.signals > 0) && { waiting }),
    perThread: cores.map(({ commits, aborts }) => ({ commits, aborts })),
    cache: memory.config.l3 ? { l1, l2, l3 } : { l1, l2 },
    messages: memory.network.messages,
    nacks: stalls.nacks,
    overflowed: attempts.overflowed,
    counters: mechanisms.counters(),
    notes: [...notes, ...(stalls.holdersDelay > clock.now / 2 ? [QUEUED_BEHIND_NACKS] : [])],
  };
}

function executorOf(setup: Setup, shortcuts: boolean): Executor {
  // The shortcuts look ahead, and a live program has no future yet.
  if (setup.program instanceof LiveProgram) return LiveExecutor.of(setup, setup.program);
  return shortcuts ? fastExecutor(setup) : new Executor(new Engine(setup));
}

/** One replay. Without `shortcuts`, the model alone runs, and gives the same result more slowly. */
export function simulate(setup: Setup & { readonly shortcuts?: boolean }, progress?: Progress): Totals {
  const executor = executorOf(setup, setup.shortcuts ?? true);
  executor.run(progress);
  return totalsOf(executor.engine);
}
