import type { Abort, Reason } from '../../engine/abort.js';
import { Bucket } from '../../engine/buckets.js';
import type { Core, Task } from '../../engine/core.js';
import { PUBLISHED } from '../../engine/party.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Mechanism } from '../../engine/slots.js';
import { StuckError } from '../../engine/watchdog.js';
import type { Commit } from './api.js';
import { checkCycles } from './misuse.js';
import type { Views } from './views.js';

/** A commit that keeps asking again while every thread waits is reported after this many cycles and tries. */
const STANDSTILL = { cycles: 1_000_000, tries: 1000 };
const WAITING: readonly Bucket[] = [Bucket.wait, Bucket.stall, Bucket.barrier, Bucket.signal, Bucket.lock];

/** Puts each commit to a policy's `arbitrate`, before the protocol starts on it. */
export class Arbiter implements Mechanism {
  /** Begins, aborts and ends of attempts so far. */
  private changes = 0;
  private standstill = { changes: -1, since: 0, tries: 0 };
  /** By thread, the rivals that `arbitrate` was last shown, until that attempt ends. */
  private readonly shown = new Map<number, ReadonlyMap<Core, number>>();

  constructor(
    private readonly sim: Simulation,
    private readonly views: Views,
    private readonly arbitrate: (commit: Commit) => void,
    /** Where the hook is defined. */
    private readonly place: string,
  ) {}

  commitGate(core: Core): Task | undefined {
    if (!core.abortable) return undefined;
    const { attempts, watched } = this.views;
    const rivals = this.rivalsOf(core);
    this.shown.set(core.id, rivals);
    let task: Task | undefined;
    let open = true;
    const decide = (action: string, decision: Task): void => {
      if (!open) throw new Error(`${action} was called after arbitrate had returned.`);
      if (task) throw new Error(`${action} was called for a commit that already waits or yields.`);
      task = decision;
    };
    const commit: Commit = {
      attempt: attempts[core.id],
      rivals: [...rivals.keys()].map((rival) => attempts[rival.id]),
      wait: (cycles) =>
        decide(
          'wait',
          cycles === undefined
            ? this.awaitChange(core, this.changes)
            : this.pause(core, checkCycles('wait', cycles, 1)),
        ),
      yieldTo: (attempt) => {
        const found = [...rivals].find(([rival]) => attempts[rival.id] === attempt);
        if (!found) throw new Error("yieldTo takes one of the commit's rivals.");
        decide('yieldTo', this.abort(core, this.reasonFor(core, ...found)));
      },
    };
    this.arbitrate(watched('commit', commit));
    open = false;
    return task;
  }

  onBegin(): void {
    this.changes++;
  }

  onAbort(core: Core, { killer }: Abort): void {
    this.changes++;
    if (killer.stake.kind !== 'published' || this.shown.get(killer.actor.thread)?.has(core) !== false) return;
    this.sim.notes.add(
      `${this.place}: some commits aborted transactions that arbitrate had not been shown as rivals. ` +
        'It is asked before the commit protocol starts, and sees neither later readers nor false positives.',
    );
  }

  onEnd(core: Core): void {
    this.changes++;
    this.shown.delete(core.id);
  }

  /** Each with the first line on which the two meet. */
  private rivalsOf(core: Core): Map<Core, number> {
    const { sets, mechanisms } = this.sim;
    const rivals = new Map<Core, number>();
    for (const line of sets.writeSetOf(core)) {
      const holders =
        mechanisms.protocol.violatedByCommit?.(core, line) ?? sets.conflictsOf(core, line, true);
      for (const holder of holders) if (holder.abortable && !rivals.has(holder)) rivals.set(holder, line);
    }
    return rivals;
  }

  private reasonFor(core: Core, rival: Core, line: number): Reason {
    const { sim } = this;
    return {
      cause: 'arbitration',
      line,
      victim: sim.partyOf(core, line, PUBLISHED),
      killer: sim.partyOf(rival, line),
    };
  }

  private *awaitChange(core: Core, seen: number): Task {
    yield this.sim.until(core, Bucket.wait, `arbitrate at ${this.place}`, () => this.changes !== seen);
  }

  private *pause(core: Core, cycles: number): Task {
    yield this.sim.spend(core, Bucket.wait, cycles);
    this.checkProgress(core);
  }

  /** To the watchdog, a pause is progress. */
  private checkProgress(core: Core): void {
    const { changes } = this;
    const { cores, now, watchdog } = this.sim;
    const allWait = cores.every(({ ended, bucket }) => ended || WAITING.includes(bucket));
    if (!allWait || changes !== this.standstill.changes) this.standstill = { changes, since: now, tries: 0 };
    if (++this.standstill.tries < STANDSTILL.tries || now - this.standstill.since < STANDSTILL.cycles) return;
    const title = `${this.place}: deadlock at cycle ${now}: every thread that is left waits, and arbitrate keeps holding back the commit of thread ${core.id}.`;
    throw new StuckError('deadlock', [title, ...watchdog.account()].join('\n'));
  }

  /** A gate can stop a commit only by a task. */
  private *abort(core: Core, reason: Reason): Task {
    yield this.sim.spend(core, Bucket.committing, 0);
    this.sim.abort(core, reason);
  }
}
