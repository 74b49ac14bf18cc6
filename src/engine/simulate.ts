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
  'On a hot line, the transaction that holds it often waits behind the retries of those that it refuses, because each ' +
  'retry blocks the line, as in the GEMS simulator. That can reverse a comparison. To see how much it matters, add ' +
  'nacks-block=off to logtm or a policy that extends it.';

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
