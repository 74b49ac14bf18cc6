import type { LiveProgram } from '../../engine/live/program.js';
import type { Observer } from '../../engine/observer.js';
import { type Program, programOf, type Use } from '../../engine/program/program.js';
import { simulate, type Totals } from '../../engine/simulate.js';
import type { MachineConfig } from '../../machine/config.js';
import type { ResolvedPolicy } from '../../policies/resolve.js';
import type { Progress } from '../../support/progress.js';
import type { Trace } from '../../trace/events.js';
import { AbortsByAddress, type AddressRow } from '../blame/aborts-by-address.js';
import { type CheckResult, checkResultOf } from '../checker/check.js';
import { Checker } from '../checker/checker.js';
import { Names } from '../common/names.js';
import { isolationNotes, needsCheck, UnaskedChecker } from '../notes/isolation.js';
import { NoteTaker } from '../notes/note-taker.js';

/** What is replayed, under what and on what. With a seed, it decides every number. */
export interface Experiment {
  readonly trace: Trace;
  readonly policy: ResolvedPolicy;
  readonly machine: MachineConfig;
  /** For one live run: what runs in the trace's place. */
  readonly live?: LiveProgram;
}

export interface RunOptions {
  readonly check?: boolean;
  readonly shortcuts?: boolean;
  readonly observers?: readonly Observer[];
  readonly progress?: Progress;
}

export interface NotedRun extends Totals {
  /** If it was asked for, or if a user's policy can let conflicts through. */
  readonly check?: CheckResult;
}

export interface Run extends NotedRun {
  readonly abortsByAddress: AddressRow[];
}

export function programFor({ trace, machine, live }: Experiment, use?: Use): Program {
  return live ?? programOf(trace, machine, use);
}

/** One replay with one seed. Every result comes through here, so that none goes without its notes. */
export function notedRun(experiment: Experiment, seed: number, options: RunOptions = {}): NotedRun {
  const { trace, policy, machine } = experiment;
  const { slots } = policy;
  const { shortcuts, progress } = options;
  const program = programFor(experiment);
  const shape = { threads: trace.counts.threads, lines: program.numbers.length, lineSize: machine.lineSize };
  const history = options.check
    ? new Checker(shape)
    : needsCheck(policy)
      ? new UnaskedChecker(shape)
      : undefined;
  const noteTaker = new NoteTaker(program, slots, machine);
  const observers = [...(options.observers ?? []), ...noteTaker.observers];
  const totals = simulate({ program, machine, slots, seed, observers, history, shortcuts }, progress);
  const verdict = history?.verdict();
  const check = verdict && checkResultOf(verdict, new Names(program), seed);
  const notes = [...noteTaker.notes(totals), ...isolationNotes(policy, check)];
  return { ...totals, notes, ...(check && { check }) };
}

/** `notedRun`, with every abort attributed. */
export function runOnce(experiment: Experiment, seed: number, options: RunOptions = {}): Run {
  const aborts = new AbortsByAddress();
  const observers = [aborts, ...(options.observers ?? [])];
  const { check, ...totals } = notedRun(experiment, seed, { ...options, observers });
  const abortsByAddress = aborts.rows(new Names(programFor(experiment)));
  return { ...totals, abortsByAddress, ...(check && { check }) };
}
