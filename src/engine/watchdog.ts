import { NONE } from '../machine/cache.js';
import { Bucket } from './buckets.js';
import type { Cpu } from './cpu.js';
import type { Engine } from './engine.js';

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
/** Cycles in which refused tries are all that happens, before a deadlock is reported. */
const STANDSTILL_CYCLES = 1_000_000;

const LOCK_ORDER =
  'The replay grants locks in the order in which threads reach them, which may not be that of the recorded run. ' +
  'The deadlock may come from that order, and need not be one that the program can have.';
const SIGNAL_ORDER =
  'In the replay, a transaction makes its waits before it begins, and its signals count from its commit. ' +
  'The deadlock may come from that order, and need not be one that the program can have.';

/** Tells a replay that is slow from one that is stuck. */
export class Watchdog {
  private abortsInARow = 0;
  private abortsBefore: number[] = [];
  private lastLook = 0;
  private stepsAtLook = -1;

  constructor(private readonly engine: Engine) {}

  /** A commit, or the taking of one of the program's locks. */
  noteProgress(): void {
    this.abortsInARow = 0;
  }

  noteAbort(): void {
    const { cores } = this.engine;
    // Those that still abort are judged on the second half, so that early victims do not count.
    if (++this.abortsInARow === LIVELOCK_ABORTS / 2) this.abortsBefore = cores.map((cpu) => cpu.aborts);
    if (this.abortsInARow < LIVELOCK_ABORTS) return;
    this.abortsInARow = 0;
    const isWorking = (cpu: Cpu): boolean =>
      cpu.aborts === this.abortsBefore[cpu.id] &&
      (cpu.bucket === Bucket.executing || cpu.bucket === Bucket.nonTransactional);
    if (!cores.some(isWorking))
      throw this.report('livelock', `${LIVELOCK_ABORTS} aborts in a row, and no commit`);
  }

  noteRefusal(): void {
    const { now, cores, stalls } = this.engine;
    if (now < this.lastLook + STANDSTILL_CYCLES) return;
    const steps = cores.reduce((sum, cpu) => sum + cpu.accesses + cpu.aborts + cpu.commits, 0);
    // One that has not been refused since the last look may only be slow to try again.
    const waits = (cpu: Cpu): boolean =>
      cpu.time === Infinity || (cpu.stalled && stalls.refusalOf(cpu).triedAt > this.lastLook);
    if (steps === this.stepsAtLook && cores.every(waits)) throw this.deadlock();
    this.stepsAtLook = steps;
    this.lastLook = now;
  }

  /** No thread will ever get on. */
  deadlock(): StuckError {
    return this.report('deadlock', 'every thread that is left waits');
  }

  /** A line for each thread that is left, and one if the replay's own order may be why they wait. */
  account(): string[] {
    const { cores } = this.engine;
    const lines = this.threads();
    if (cores.some(({ bucket }) => bucket === Bucket.lock)) lines.push(LOCK_ORDER);
    else if (cores.some((cpu) => cpu.bucket === Bucket.signal && cpu.segment.claims.has(cpu.pc)))
      lines.push(SIGNAL_ORDER);
    return lines;
  }

  private report(kind: StuckError['kind'], why: string): StuckError {
    const { program, now } = this.engine;
    const threads = kind === 'deadlock' ? this.account() : this.threads();
    return new StuckError(
      kind,
      [`${program.trace.name}: ${kind} at cycle ${now}: ${why}.`, ...threads].join('\n'),
    );
  }

  private threads(): string[] {
    return this.engine.cores
      .filter((cpu) => !cpu.ended)
      .map((cpu) => `  thread ${cpu.id} ${this.describe(cpu)}`);
  }

  private describe(cpu: Cpu): string {
    const { stalls, program } = this.engine;
    const { sites, symbols } = program.trace;
    const place = (line: number, symbol: number): string =>
      `0x${program.lines.addressOf(line).toString(16)}${symbol ? ` (${symbols[symbol]})` : ''}`;
    const where = cpu.transaction === NONE ? '' : `in ${sites[cpu.transaction] || 'a transaction'} `;
    if (cpu.stalled) {
      const { line, event } = cpu.access;
      const refusers = stalls.refusalOf(cpu).refusers.map(({ id }) => id);
      return `${where}waits for thread ${refusers.join(', ')} on ${place(line, cpu.segment.symbolOf(event))}`;
    }
    if (cpu.active && cpu.bucket === Bucket.wait && !cpu.condition)
      return `${where}is held back by the policy`;
    const abort = cpu.lastAbort;
    if (cpu.condition || !abort || cpu.transaction === NONE)
      return `${where}waits for ${typeof cpu.awaited === 'string' ? cpu.awaited : cpu.awaited()}`;
    const event = abort.victim.first() || Math.max(abort.victim.request, 0);
    const on =
      abort.line === NONE
        ? ''
        : ` on ${place(abort.line, event ? abort.victim.actor.segment.symbolOf(event) : 0)}`;
    return `${where}has aborted ${cpu.retries} times, last by thread ${abort.killer.actor.thread}${on} (${abort.cause})`;
  }
}
