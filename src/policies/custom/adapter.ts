import { inspect } from 'node:util';
import { Bucket } from '../../engine/buckets.js';
import type { Conflict } from '../../engine/conflict.js';
import type { Access, Core, Task } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Mechanism, Slots } from '../../engine/slots.js';
import { StuckError } from '../../engine/watchdog.js';
import { onePerReplay } from '../../mechanisms/one-per-replay.js';
import { InputError, messageOf } from '../../support/errors.js';
import type { Options, ValuesOf } from '../../support/options.js';
import type { Commit, CustomPolicy } from './api.js';
import { Arbiter } from './arbiter.js';
import { MAX_PAUSE, watcherOf } from './misuse.js';
import { Views } from './views.js';

export const HOOKS = [
  ...['setup', 'resolve', 'backoff', 'expectsWrite', 'mayBegin', 'takesLock', 'arbitrate'],
  ...['onBegin', 'onFirstAccess', 'onCommit', 'onAbort', 'counters'],
] as const;

type HookName = (typeof HOOKS)[number];

/** The `file:line` from which an error came, or else that of a key of the definition. */
export type Locate = (key: string, error?: unknown) => string;

/** A user's policy in one replay: its state, and its hooks as the engine calls them. */
class Adapter {
  private readonly views: Views;
  private readonly state: unknown;
  private notedIgnoredResult = false;
  /** The cores that `mayBegin` holds back, the earliest first, and those whose next begin it has no say in. */
  private readonly heldBack = new Set<Core>();
  private readonly excused = new Set<Core>();

  constructor(
    private readonly sim: Simulation,
    private readonly policy: CustomPolicy,
    private readonly options: ValuesOf<Options>,
    private readonly locate: Locate,
  ) {
    const note = (message: string): void => void sim.notes.add(`${locate('name', new Error())}: ${message}`);
    this.views = new Views(sim, watcherOf(note));
    this.state = this.guard('setup', () => policy.setup?.(this.views.simulator, options));
    this.views.inSetup = false;
  }

  /** The hooks that fill no slot. Those that the user left out cost nothing. */
  listener(): Mechanism {
    const { policy, views } = this;
    const tell = (hook: HookName) => (core: Core) => void this.call(hook, views.attempts[core.id]);
    const onAccess = (access: Access): void => {
      if (access.first && access.speculative) this.call('onFirstAccess', views.access(access));
    };
    return {
      onBegin: (core) => {
        this.checkProtocol();
        this.excused.delete(core);
        if (policy.onBegin) this.call('onBegin', views.attempts[core.id]);
      },
      gate: policy.mayBegin && ((core) => (this.mayBegin(core) ? undefined : this.waitToBegin(core))),
      relents: () => this.relents(),
      takesLock: policy.takesLock && ((core) => this.takesLock(core)),
      onAccess: policy.onFirstAccess && onAccess,
      onCommit: policy.onCommit && tell('onCommit'),
      onAbort: policy.onAbort && tell('onAbort'),
      counters: policy.counters && (() => this.counters()),
    };
  }

  arbiter(): Mechanism {
    const place = this.locate('arbitrate');
    const arbitrate = (commit: Commit): void => {
      const returned = this.call('arbitrate', commit);
      if (returned === undefined) return;
      this.sim.notes.add(
        `${place}: arbitrate returned a value, which is ignored. To stop a commit, call commit.wait or commit.yieldTo.`,
      );
    };
    return new Arbiter(this.sim, this.views, arbitrate, place);
  }

  resolve(conflict: Conflict): void {
    if (conflict.holders.length === 0) return;
    let returned: unknown;
    this.views.lend(conflict, (view) => (returned = this.call('resolve', view)));
    if (returned !== undefined) this.noteIgnoredResult(conflict);
  }

  *pause(core: Core): Task {
    const cycles = this.call('backoff', this.views.attempts[core.id]);
    if (typeof cycles !== 'number' || !Number.isInteger(cycles) || cycles < 0 || cycles > MAX_PAUSE) {
      throw this.wrongResult('backoff', cycles, `a whole number of cycles from 0 to ${MAX_PAUSE}`);
    }
    yield this.sim.spend(core, Bucket.backoff, cycles);
  }

  expectsWrite(access: Access): boolean {
    return this.ask('expectsWrite', this.views.access(access));
  }

  /** No error, since an arrow function that does its work may return something by accident. */
  private noteIgnoredResult({ holders, refusers, aborted, withdrawn }: Conflict): void {
    const acted = aborted > 0 || withdrawn || holders.some((holder) => refusers.includes(holder));
    if (acted || this.notedIgnoredResult) return;
    this.notedIgnoredResult = true;
    this.sim.notes.add(
      `${this.locate('resolve')}: resolve returned a value, which is ignored, and the request went through. ` +
        'To stop it, call conflict.refuse, conflict.abortHolder or conflict.abortRequester.',
    );
  }

  private takesLock(core: Core): boolean | undefined {
    const answer = this.call('takesLock', this.views.attempts[core.id]);
    if (answer === undefined || typeof answer === 'boolean') return answer;
    throw this.wrongResult('takesLock', answer, 'true, false or undefined');
  }

  private mayBegin(core: Core): boolean {
    return this.excused.has(core) || this.ask('mayBegin', this.views.attempts[core.id]);
  }

  /** The hook knows nothing of the program's locks, so it may wait for a transaction that waits for one. */
  private relents(): boolean {
    const [core] = this.heldBack;
    if (core === undefined) return false;
    this.excused.add(core);
    this.sim.notes.add(
      `${this.locate('mayBegin')}: some transactions began although mayBegin said no. Every thread was waiting, ` +
        "and a transaction did so for one of the program's own locks.",
    );
    return true;
  }

  private *waitToBegin(core: Core): Task {
    this.heldBack.add(core);
    yield this.sim.until(core, Bucket.wait, `mayBegin at ${this.locate('mayBegin')}`, () =>
      this.mayBegin(core),
    );
    this.heldBack.delete(core);
  }

  private counters(): Counters {
    const counters: unknown = this.guard('counters', () => this.policy.counters?.(this.state, this.options));
    const isPlain = counters instanceof Object && Object.getPrototypeOf(counters) === Object.prototype;
    if (isPlain && Object.values(counters).every(Number.isFinite)) return counters as Counters;
    throw this.wrongResult('counters', counters, 'an object of finite numbers');
  }

  private checkProtocol(): void {
    const hook = this.policy.resolve ? 'resolve' : this.policy.expectsWrite && 'expectsWrite';
    if (!hook || this.sim.mechanisms.protocol.detectsEagerly) return;
    throw new InputError(
      `${this.locate(hook)}: ${hook} would never be called, since this protocol finds conflicts only at commit. ` +
        'Extend an eager policy, such as logtm or requester-wins.',
    );
  }

  private ask(hook: HookName, subject: unknown): boolean {
    const answer = this.call(hook, subject);
    if (typeof answer === 'boolean') return answer;
    throw this.wrongResult(hook, answer, 'true or false');
  }

  private call(hook: HookName, subject: unknown): unknown {
    const run = this.policy[hook] as (...args: unknown[]) => unknown;
    return this.guard(hook, () => run.call(this.policy, subject, this.state, this.options));
  }

  private guard<T>(hook: HookName, run: () => T): T {
    let result: T;
    try {
      result = run();
    } catch (error) {
      // These come from the engine, or from another hook that this one set off.
      if (error instanceof StuckError || error instanceof HookError) throw error;
      const message = `${this.locate(hook, error)}: in ${hook}, at cycle ${this.sim.now}: ${messageOf(error)}`;
      throw new HookError(message, { cause: error });
    }
    if (!(result instanceof Promise)) return result;
    result.catch(() => undefined);
    throw new HookError(`${this.locate(hook)}: ${hook} cannot be asynchronous.`);
  }

  private wrongResult(hook: HookName, result: unknown, wanted: string): InputError {
    const shown = inspect(result, { depth: 0, breakLength: Infinity });
    return new HookError(`${this.locate(hook)}: ${hook} returned ${shown}, but must return ${wanted}.`);
  }
}

class HookError extends InputError {}

/** The slots that a user's hooks fill. Within a replay they share one state. */
export function slotsFor(policy: CustomPolicy, options: ValuesOf<Options>, locate: Locate): Partial<Slots> {
  const adapterOf = onePerReplay((sim) => new Adapter(sim, policy, options, locate));
  const part =
    <T>(make: (adapter: Adapter) => T) =>
    (sim: Simulation): T =>
      make(adapterOf(sim));
  return {
    scheduling: [
      part((adapter) => adapter.listener()),
      ...(policy.arbitrate ? [part((adapter) => adapter.arbiter())] : []),
    ],
    resolution: policy.resolve && part((adapter) => ({ resolve: (conflict) => adapter.resolve(conflict) })),
    backoff: policy.backoff && part((adapter) => ({ after: (core) => adapter.pause(core) })),
    prediction: policy.expectsWrite && [
      part((adapter) => ({ expectsWrite: (access: Access) => adapter.expectsWrite(access) })),
    ],
  };
}
