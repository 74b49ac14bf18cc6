import type { History } from '../../engine/history.js';
import type { ResolvedPolicy } from '../../policies/resolve.js';
import { InputError } from '../../support/errors.js';
import type { CheckResult } from '../checker/check.js';
import { Checker, type CheckerShape } from '../checker/checker.js';
import type { Verdict } from '../checker/verdict.js';

const SNAPSHOTS =
  'The policy gives snapshot isolation and does not promise serializability: it ignores some conflicts ' +
  'that cost other policies an abort or a stall.';
const VIOLATED =
  'The history is NOT serializable: the policy let conflicts through, so its cycles and aborts cannot be ' +
  'compared with those of a serializable one. trace replay --check shows where.';
const DISORDERED =
  "The replay broke one of the program's waits or locks, so it could not have happened. trace replay --check shows where.";
const UNCHECKED =
  'The policy can let conflicts through, and the history was too large to check. It may not be serializable.';

/** Whether a user's own policy can let conflicts through. Its replays are checked without being asked. */
export function needsCheck({ slots, digest }: ResolvedPolicy): boolean {
  const isUsers = digest !== undefined;
  return slots.resolvedByUser === true || (isUsers && slots.snapshotIsolation === true);
}

export function isolationNotes(policy: ResolvedPolicy, check: CheckResult | undefined): string[] {
  return [
    ...(policy.slots.snapshotIsolation ? [SNAPSHOTS] : []),
    ...(check?.serializable === false ? [check.ordered === false ? DISORDERED : VIOLATED] : []),
    ...(!check && needsCheck(policy) ? [UNCHECKED] : []),
  ];
}

/** A check that nobody asked for must not end the replay, so at the checker's limits it gives up. */
export class UnaskedChecker implements History {
  private checker: Checker | undefined;

  constructor(shape: CheckerShape) {
    this.tryTo(() => (this.checker = new Checker(shape)));
  }

  readonly begin: History['begin'] = (...args) => this.tryTo(() => this.checker?.begin(...args));
  readonly read: History['read'] = (...args) => this.tryTo(() => this.checker?.read(...args));
  readonly write: History['write'] = (...args) => this.tryTo(() => this.checker?.write(...args));
  readonly release: History['release'] = (...args) => this.tryTo(() => this.checker?.release(...args));
  readonly commit: History['commit'] = (thread) => this.tryTo(() => this.checker?.commit(thread));
  readonly abort: History['abort'] = (thread) => this.tryTo(() => this.checker?.abort(thread));
  readonly plainRead: History['plainRead'] = (...args) => this.tryTo(() => this.checker?.plainRead(...args));
  readonly plainWrite: History['plainWrite'] = (...args) =>
    this.tryTo(() => this.checker?.plainWrite(...args));

  /** Undefined if it gave up. */
  verdict(): Verdict | undefined {
    return this.checker?.verdict();
  }

  private tryTo(step: () => unknown): void {
    try {
      step();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.checker = undefined;
    }
  }
}
