import { UsageError } from '../support/errors.js';
import { resolveOptions } from '../support/options.js';
import type { OptionValue } from '../support/options.js';
import type { Progress } from '../support/progress.js';
import { LIMITS } from '../trace/events.js';
import type { Trace, TraceSink } from '../trace/events.js';
import { DEFAULTS } from './defaults.js';
import { loadWorkload } from './load.js';
import type { LoadedWorkload } from './load.js';
import { OrderingSink } from './order/sink.js';
import { Recorder } from './recorder.js';
import type { Plan } from './runner.js';

export interface RecordOptions {
  /** Without it, the workload's own default. */
  readonly threads?: number;
  readonly seed?: number;
  /** Values for the workload's options. */
  readonly set?: Readonly<Record<string, OptionValue>>;
  /** A folder to write the trace to. Without one, the trace stays in memory. */
  readonly out?: string;
  /** Whether a different trace in `out` may be replaced. */
  readonly force?: boolean;
  /** How many steps may pass with no await, or with no change to the heap, before it counts as an endless spin. */
  readonly spinLimit?: number;
  readonly maxEvents?: number;
  readonly progress?: Progress;
}

function whole(name: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new UsageError(`${name} cannot be ${value}. It takes a whole number from ${min} to ${max}.`);
}

export function planRecording(workload: LoadedWorkload, given: RecordOptions): Plan {
  return {
    workload,
    threads: whole('threads', given.threads ?? workload.threads, 1, LIMITS.threads),
    seed: whole('seed', given.seed ?? DEFAULTS.seed, 0, 2 ** 32 - 1),
    options: resolveOptions(workload.name, workload.options, given.set ?? {}),
    spinLimit: whole('spinLimit', given.spinLimit ?? DEFAULTS.spinLimit, 1, Number.MAX_SAFE_INTEGER),
    maxEvents: whole('maxEvents', given.maxEvents ?? DEFAULTS.maxEvents, 1, Number.MAX_SAFE_INTEGER),
  };
}

export async function recordPlan(plan: Plan, { out, force, progress }: RecordOptions): Promise<Trace> {
  const { workload, threads, seed, options } = plan;
  const fill = (trace: TraceSink): Promise<void> =>
    OrderingSink.fill(trace, (sink) => new Recorder(plan, sink).run(progress));
  if (out !== undefined) {
    const { writeTrace } = await import('../trace/writer.js');
    return writeTrace(out, { workload: workload.name, threads, seed, options }, fill, { replace: force });
  }
  const { MemoryTrace } = await import('../trace/memory.js');
  const memory = new MemoryTrace(workload.name);
  await fill(memory);
  return memory.finish();
}

/** Runs a workload, given as a built-in's name or a file's path, and returns its trace. */
export async function record(
  workload: string = DEFAULTS.workload,
  options: RecordOptions = {},
): Promise<Trace> {
  if (typeof workload !== 'string') {
    throw new UsageError(
      "record takes a workload's name or its file's path, from which it learns source lines.",
    );
  }
  return recordPlan(planRecording(await loadWorkload(workload), options), options);
}
