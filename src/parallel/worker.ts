import { programFor } from '../analysis/replay/run.js';
import type { Study } from '../analysis/replay/study.js';
import { StuckError } from '../engine/watchdog.js';
import type { MachineConfig } from '../machine/config.js';
import { type PolicyChoice, resolvePolicy } from '../policies/resolve.js';
import { InputError, messageOf } from '../support/errors.js';
import type { Trace } from '../trace/events.js';
import { openTrace } from '../trace/open.js';

/** One seed of a study, as plain data. */
export interface Job {
  readonly trace: { readonly path: string; readonly digest: string };
  readonly policy: { readonly spec: string; readonly digest: string | undefined };
  readonly machine: MachineConfig;
  readonly seed: number;
  readonly study: { readonly module: string; readonly name: string };
  readonly input: unknown;
}

export function jobOf<Input>(
  experiment: {
    readonly trace: Pick<Trace, 'path' | 'digest'>;
    readonly policy: PolicyChoice;
    readonly machine: MachineConfig;
  },
  seed: number,
  { module, name }: Study<Input, unknown>,
  input: Input,
): Job {
  const { trace, policy, machine } = experiment;
  return {
    trace: { path: trace.path as string, digest: trace.digest },
    policy: { spec: policy.spec, digest: policy.digest },
    machine,
    seed,
    study: { module, name },
    input,
  };
}

/** An error's class does not survive the trip between threads, so failures travel as data. */
export type Outcome =
  { readonly result: unknown } | { readonly failure: StuckError['kind'] | 'error'; readonly message: string };

export function failureOf(error: unknown): Outcome {
  return { failure: error instanceof StuckError ? error.kind : 'error', message: messageOf(error) };
}

/** The latest trace stays open, and with it its compiled program. */
let open: Trace | undefined;

export default async function work(job: Job): Promise<Outcome> {
  try {
    if (open?.path !== job.trace.path) open = await openTrace(job.trace.path);
    if (open.digest !== job.trace.digest)
      throw new InputError(`${job.trace.path} changed while it was replayed.`);
    const policy = await resolvePolicy(job.policy.spec);
    if (policy.digest !== job.policy.digest)
      throw new InputError(`${policy.spec} changed while it was used.`);
    const experiment = { trace: open, policy, machine: job.machine };
    // A worker is started only for several jobs.
    programFor(experiment, { replays: Infinity });
    const exports = (await import(job.study.module)) as Record<string, Study<unknown, unknown>>;
    return { result: exports[job.study.name].run(experiment, job.seed, job.input) };
  } catch (error) {
    return failureOf(error);
  }
}
