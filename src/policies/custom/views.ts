import type { Conflict as EngineConflict } from '../../engine/conflict.js';
import type { Access as EngineAccess, Core } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';
import { NONE } from '../../machine/cache.js';
import type { Access, Attempt, Conflict, Simulator } from './api.js';

/** The engine's state as a user's policy sees it. A misuse throws, so that its stack leads to the user's line. */
export class Views {
  readonly simulator: Simulator;
  readonly attempts: readonly Attempt[];

  constructor(private readonly sim: Simulation) {
    this.attempts = sim.cores.map((core) => Object.freeze(this.attemptOf(core)));
    this.simulator = Object.freeze({
      threads: sim.cores.length,
      get now() {
        return sim.now;
      },
      random(bound: number) {
        if (Number.isSafeInteger(bound) && bound >= 1) return sim.random.below(bound);
        throw new Error(`random takes a whole number from 1, not ${bound}.`);
      },
    });
  }

  access({ core, line, write, site }: EngineAccess): Access {
    return { attempt: this.attempts[core.id], line, write, site: this.sim.program.trace.sites[site] };
  }

  /** Lends a conflict to `decide`, after which it can no longer be acted on. */
  lend(conflict: EngineConflict, decide: (view: Conflict) => void): void {
    let open = true;
    const holderOf = (action: string, attempt: Attempt): Core => {
      if (!open) throw new Error(`${action} was called after resolve had returned.`);
      const holder = conflict.holders.find((core) => this.attempts[core.id] === attempt);
      if (!holder) throw new Error(`${action} takes one of the conflict's holders.`);
      return holder;
    };
    decide({
      access: this.access(conflict.request),
      requester: this.attempts[conflict.requester.id],
      holders: conflict.holders.map((core) => this.attempts[core.id]),
      refuse(attempt) {
        const holder = holderOf('refuse', attempt);
        if (!conflict.refusers.includes(holder)) conflict.refuse(holder);
      },
      abortHolder(attempt) {
        const holder = holderOf('abortHolder', attempt);
        const refused = conflict.refusers.indexOf(holder);
        if (refused >= 0) conflict.refusers.splice(refused, 1);
        conflict.abortHolder(holder);
      },
      abortRequester(attempt) {
        const holder = holderOf('abortRequester', attempt);
        if (conflict.withdrawn) return;
        if (!conflict.requester.abortable) {
          throw new Error(
            'this requester is in no transaction that can abort. Test requester.abortable first.',
          );
        }
        conflict.abortRequester([holder], 'conflict');
      },
    });
    open = false;
  }

  private attemptOf(core: Core): Attempt {
    const { sim } = this;
    return {
      thread: core.id,
      get transaction() {
        return core.transaction === NONE ? undefined : sim.program.trace.sites[core.transaction];
      },
      get abortable() {
        return core.abortable;
      },
      get retries() {
        return core.transaction === NONE ? 0 : core.retries;
      },
      get accesses() {
        return core.active ? core.progress : 0;
      },
      get linesRead() {
        return core.linesRead;
      },
      get linesWritten() {
        return core.linesWritten;
      },
      isOlderThan: (other) => {
        if (this.attempts[other?.thread] !== other || !other)
          throw new Error('isOlderThan takes an attempt.');
        const rival = sim.cores[other.thread];
        // An access outside a transaction is a transaction that has only just begun.
        const ageOf = ({ transaction, timestamp }: Core): number =>
          transaction === NONE ? Infinity : timestamp;
        return ageOf(core) < ageOf(rival) || (ageOf(core) === ageOf(rival) && core.id < rival.id);
      },
    };
  }
}
