import type { Conflict as EngineConflict } from '../../engine/conflict.js';
import type { Access as EngineAccess, Core } from '../../engine/core.js';
import { LOCK_LINE } from '../../engine/program/line-table.js';
import type { Simulation } from '../../engine/simulation.js';
import { NONE } from '../../machine/cache.js';
import type { Abort, Access, Attempt, Conflict, Scorecard, Simulator } from './api.js';
import { checkCycles, type Watcher } from './misuse.js';

/** The engine's state as a user's policy sees it. A misuse throws, so that its stack leads to the user's line. */
export class Views {
  readonly simulator: Simulator;
  readonly attempts: readonly Attempt[];
  /** `trace predict` must know every predictor before the replay starts. */
  inSetup = true;
  private readonly predictors = new Set<string>();

  constructor(
    private readonly sim: Simulation,
    readonly watched: Watcher,
  ) {
    // Attempts lead to each other through `lastAbort`, which would keep a policy from printing one as JSON.
    const hidden = (attempt: Attempt): Attempt =>
      Object.defineProperty(attempt, 'lastAbort', { enumerable: false });
    this.attempts = sim.cores.map((core) => Object.freeze(watched('attempt', hidden(this.attemptOf(core)))));
    const simulator: Simulator = {
      threads: sim.cores.length,
      get now() {
        return sim.now;
      },
      random(bound: number) {
        if (Number.isSafeInteger(bound) && bound >= 1) return sim.random.below(bound);
        throw new Error(`random takes a whole number from 1, not ${bound}.`);
      },
      scorecard: (name: string, kind: string, subject: string) => this.scorecard(name, kind, subject),
    };
    this.simulator = Object.freeze(watched('simulator', simulator));
  }

  access({ core, line, offset, event, write, speculative, site }: EngineAccess): Access {
    const { lines, trace } = this.sim.program;
    return this.watched('access', {
      attempt: this.attempts[core.id],
      line,
      address: `0x${(lines.addressOf(line) + BigInt(offset)).toString(16)}`,
      symbol: trace.symbols[core.segment.symbolOf(event)] || undefined,
      write,
      speculative,
      site: trace.sites[site],
    });
  }

  /** Lends a conflict to `decide`, after which it can no longer be acted on. */
  lend(conflict: EngineConflict, decide: (view: Conflict) => void): void {
    let open = true;
    const checkOpen = (action: string): void => {
      if (!open) throw new Error(`${action} was called after resolve had returned.`);
    };
    const holderOf = (action: string, attempt: Attempt): Core => {
      checkOpen(action);
      const holder = conflict.holders.find((core) => this.attempts[core.id] === attempt);
      if (!holder) throw new Error(`${action} takes one of the conflict's holders.`);
      return holder;
    };
    const view: Conflict = {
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
      retryAfter(cycles) {
        checkOpen('retryAfter');
        conflict.retryDelay = checkCycles('retryAfter', cycles, 0);
      },
      invalidateSharers() {
        checkOpen('invalidateSharers');
      },
    };
    decide(this.watched('conflict', view));
    open = false;
  }

  private coreOf(action: string, attempt: Attempt): Core {
    if (!attempt || this.attempts[attempt.thread] !== attempt) throw new Error(`${action} takes an attempt.`);
    return this.sim.cores[attempt.thread];
  }

  private scorecard(name: string, kind: string, subject: string): Scorecard<number | boolean> {
    if (!this.inSetup) throw new Error('scorecard can be called only in setup.');
    if (typeof name !== 'string' || typeof subject !== 'string' || (kind !== 'number' && kind !== 'yes-no'))
      throw new Error(
        `scorecard takes a name, the kind 'number' or 'yes-no', and what it predicts, in words.`,
      );
    if (this.predictors.has(name)) throw new Error(`there is already a scorecard "${name}".`);
    this.predictors.add(name);
    const card = this.sim.scorecardFor({ name, kind, subject });
    const fits = (value: unknown): boolean =>
      kind === 'number' ? Number.isFinite(value) : typeof value === 'boolean';
    return {
      score: (attempt, predicted, actual) => {
        const { transaction } = this.coreOf('score', attempt);
        if (!fits(predicted) || !fits(actual)) {
          const wanted = kind === 'number' ? 'finite numbers' : 'booleans';
          throw new Error(`score takes two ${wanted} for "${name}", not ${predicted} and ${actual}.`);
        }
        if (kind === 'number') card?.estimate?.(transaction, Number(predicted), Number(actual));
        else card?.guess?.(transaction, Boolean(predicted), Boolean(actual));
      },
    };
  }

  private lastAbortOf(core: Core): Abort | undefined {
    if (core.transaction === NONE || core.lastAbort === undefined) return undefined;
    const { cause, line, killer } = core.lastAbort;
    return this.watched('abort', {
      cause,
      line: line === NONE || line === LOCK_LINE ? undefined : line,
      killer: killer.actor.thread === core.id ? undefined : this.attempts[killer.actor.thread],
    });
  }

  private attemptOf(core: Core): Attempt {
    const { sim } = this;
    const lastAbort = (): Abort | undefined => this.lastAbortOf(core);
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
      get lastAbort() {
        return lastAbort();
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
        const rival = this.coreOf('isOlderThan', other);
        // An access outside a transaction is a transaction that has only just begun.
        const ageOf = ({ transaction, timestamp }: Core): number =>
          transaction === NONE ? Infinity : timestamp;
        return ageOf(core) < ageOf(rival) || (ageOf(core) === ageOf(rival) && core.id < rival.id);
      },
    };
  }
}
