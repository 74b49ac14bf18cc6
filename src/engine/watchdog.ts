import { NONE } from '../machine/cache.js';
import { Bucket } from './buckets.js';
import type { Core } from './core.js';
import type { Simulation } from './simulation.js';

/** The replay can never end. The message says who waits for whom, and on which addresses. */
export class StuckError extends Error {
  override name = 'StuckError';
  readonly exitStatus = 4;

  constructor(
    readonly kind: 'livelock' | 'deadlock',
    message: string,
  ) {
    super(message);
  }
}

/** Aborts in a row, with no commit among them, before a livelock is suspected. */
const LIVELOCK_ABORTS = 20_000;

/** Tells a replay that is slow from one that is stuck. */
export class Watchdog {
  private abortsInARow = 0;
  private abortsBefore: number[] = [];

  constructor(private readonly sim: Simulation) {}

  noteCommit(): void {
    this.abortsInARow = 0;
  }

  noteAbort(): void {
    const { cores } = this.sim;
    // Those that still abort are judged on the second half, so that early victims do not count.
    if (++this.abortsInARow === LIVELOCK_ABORTS / 2) this.abortsBefore = cores.map((core) => core.aborts);
    if (this.abortsInARow < LIVELOCK_ABORTS) return;
    this.abortsInARow = 0;
    const isWorking = (core: Core): boolean =>
      core.aborts === this.abortsBefore[core.id] &&
      (core.bucket === Bucket.executing || core.bucket === Bucket.nonTransactional);
    if (!cores.some(isWorking))
      throw this.report('livelock', `${LIVELOCK_ABORTS} aborts in a row, and no commit`);
  }

  /** No core and no timer will ever act again. */
  deadlock(): StuckError {
    return this.report('deadlock', 'every thread that is left waits');
  }

  private report(kind: StuckError['kind'], why: string): StuckError {
    const { cores, program, now } = this.sim;
    const threads = cores
      .filter((core) => !core.ended)
      .map((core) => `  thread ${core.id} ${this.describe(core)}`);
    return new StuckError(
      kind,
      [`${program.trace.name}: ${kind} at cycle ${now}: ${why}.`, ...threads].join('\n'),
    );
  }

  private describe(core: Core): string {
    const { stalls, program } = this.sim;
    const { sites, symbols } = program.trace;
    const place = (line: number, symbol: number): string =>
      `0x${program.lines.addressOf(line).toString(16)}${symbol ? ` (${symbols[symbol]})` : ''}`;
    const where = core.transaction === NONE ? '' : `in ${sites[core.transaction] || 'a transaction'} `;
    if (core.stalled) {
      const { line, event } = core.access;
      const refusers = stalls.refusersOf(core).map(({ id }) => id);
      return `${where}waits for thread ${refusers.join(', ')} on ${place(line, core.segment.symbolOf(event))}`;
    }
    const abort = core.lastAbort;
    if (core.condition || !abort || core.transaction === NONE) return `${where}waits for ${core.awaited}`;
    const event = abort.victim.first() || Math.max(abort.victim.request, 0);
    const on =
      abort.line === NONE ? '' : ` on ${place(abort.line, event ? core.segment.symbolOf(event) : 0)}`;
    return `${where}has aborted ${core.retries} times, last by thread ${abort.killer.actor.thread}${on} (${abort.cause})`;
  }
}
