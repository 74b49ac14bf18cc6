import type { Observer } from '../engine/observer.js';
import { type Program, programOf } from '../engine/program/program.js';
import { simulate, type Totals } from '../engine/simulate.js';
import type { MachineConfig } from '../machine/config.js';
import type { ResolvedPolicy } from '../policies/resolve.js';
import type { Progress } from '../support/progress.js';
import type { Trace } from '../trace/events.js';
import { AbortsByAddress, type AddressRow } from './aborts-by-address.js';
import { type CheckResult, checkResultOf } from './check.js';
import { Checker } from './checker/checker.js';
import { Names } from './names.js';

/** What is replayed, under what and on what. With a seed, it decides every number. */
export interface Experiment {
  readonly trace: Trace;
  readonly policy: ResolvedPolicy;
  readonly machine: MachineConfig;
}

export interface RunOptions {
  readonly check?: boolean;
  readonly shortcuts?: boolean;
  readonly observers?: readonly Observer[];
  readonly progress?: Progress;
}

export interface Run extends Totals {
  readonly abortsByAddress: AddressRow[];
  readonly check?: CheckResult;
}

export function programFor({ trace, machine }: Experiment, progress?: Progress): Program {
  return programOf(trace, machine, progress);
}

/** One replay with one seed, with every abort attributed. */
export function runOnce(experiment: Experiment, seed: number, options: RunOptions = {}): Run {
  const { trace, policy, machine } = experiment;
  const { check, shortcuts, progress } = options;
  const program = programFor(experiment);
  const names = new Names(program);
  const aborts = new AbortsByAddress();
  const shape = { threads: trace.counts.threads, lines: program.lines.count, lineSize: machine.lineSize };
  const history = check ? new Checker(shape) : undefined;
  const observers = [aborts, ...(options.observers ?? [])];
  const totals = simulate(
    { program, machine, slots: policy.slots, seed, observers, history, shortcuts },
    progress,
  );
  return {
    ...totals,
    abortsByAddress: aborts.rows(names),
    ...(history && { check: checkResultOf(history.verdict(), names, seed) }),
  };
}
