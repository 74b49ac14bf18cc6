import { CAPACITY, SYSCALL } from '../../engine/abort.js';
import type { Core } from '../../engine/core.js';
import type { Observer } from '../../engine/observer.js';
import type { Program } from '../../engine/program/program.js';
import type { Totals } from '../../engine/simulate.js';
import type { Slots } from '../../engine/slots.js';
import type { MachineConfig } from '../../machine/config.js';
import { Survey, surveyed } from './survey.js';
import { traceNotes } from './trace-notes.js';

/** Overflowed transactions run one at a time, so their cycles are held against the run's, not all threads'. */
const MUCH_OVERFLOW = 1 / 3;

const NO_LOCK = "ran under a global lock, which the policy's paper does not have";
const LOCK_NOTES = {
  retries: `Transactions that used up their retries ${NO_LOCK}. retries=none lifts the limit, but may starve a thread.`,
  [SYSCALL]: `Transactions with a system call ${NO_LOCK}.`,
  [CAPACITY]: `Transactions that outgrew the hardware ${NO_LOCK}.`,
};
const OWN_LOCK =
  "Some transactions fell back to the lock that they elide, which the policy's paper does not provide for.";
const OVERFLOW =
  'Much of the time goes to transactions that overflow L1. The policy was designed for a private L2, which this ' +
  'machine lacks: try one that has it, such as --machine scalable-tcc.';

/** What a baseline that never speculates stands for. */
function baselineNote(underOwn: number, commits: number): string {
  const [own, others] = [underOwn, commits - underOwn].map((n) => n.toLocaleString('en-US'));
  if (underOwn === commits)
    return "No transaction speculates: each takes the program's own lock, and not one global lock.";
  return underOwn === 0
    ? "No transaction speculates: all take one global lock, since none of them elides one of the program's own locks."
    : `No transaction speculates. Under the program's own locks: ${own}. Under one global lock, since they elide no lock: ${others}.`;
}

/**
 * Says what is odd about one replay. No note holds a figure that depends on the seed, so those of several seeds
 * merge as a set.
 */
export class NoteTaker implements Observer {
  readonly observers: readonly Observer[];
  private readonly survey: Survey;
  private readonly lacksItsL2: boolean;
  private readonly lockNotes = new Set<string>();
  private overflowCycles = 0;
  private underOwnLocks = 0;

  constructor(
    private readonly program: Program,
    private readonly slots: Slots,
    machine: MachineConfig,
  ) {
    this.lacksItsL2 = slots.expectsPrivateL2 === true && machine.l2.shared;
    this.survey = new Survey(slots.releases);
    this.observers = surveyed(slots.releases).has(program) ? [this] : [this, this.survey];
  }

  onCommit(core: Core, time: number): void {
    if (core.overflowed) this.overflowCycles += time - core.beginTime;
    if (core.isLocked) this.underOwnLocks++;
    else if (core.irrevocable && this.slots.paperHasLock === false) {
      const cause = core.lastAbort?.cause;
      this.lockNotes.add(LOCK_NOTES[cause === SYSCALL || cause === CAPACITY ? cause : 'retries']);
    }
  }

  /** Once the replay has ended. The mechanisms' own notes are among them. */
  notes({ cycles, notes, commits, fallbacks, aborts, waiting }: Totals): string[] {
    const { program } = this;
    const known = surveyed(this.slots.releases);
    const facts = known.get(program) ?? this.survey;
    known.set(program, facts);
    const neverSpeculates = commits > 0 && fallbacks === commits && aborts === 0;
    return [
      ...traceNotes(program.trace, facts),
      ...(waiting && neverSpeculates ? [baselineNote(this.underOwnLocks, commits)] : []),
      ...notes,
      ...(this.lacksItsL2 && this.overflowCycles > MUCH_OVERFLOW * cycles ? [OVERFLOW] : []),
      ...Object.values(LOCK_NOTES).filter((note) => this.lockNotes.has(note)),
      ...(this.underOwnLocks > 0 && this.slots.paperHasLock === false ? [OWN_LOCK] : []),
    ];
  }
}
